import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import type { DiskImage } from '../../../faultfs/disk/disk-image.js';
import { type FileSystem, FileSystemError } from '../../../faultfs/disk/file-system.js';
import { type Call, InterceptedFileSystem } from '../../../faultfs/disk/intercepted-file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { withRot } from '../../../faultfs/faults/bit-rot.js';
import { type Fault, FaultInjector, ProcessDeath } from '../../../faultfs/faults/fault-injector.js';
import { Random } from '../../../faultfs/random.js';
import { type CrashTest, crashTest } from '../../../faultfs/search/crash-test.js';
import { batchOf, open, scanAll, write } from '../database.fixture.js';
import type { Database } from '../database.js';
import { EngineError } from '../errors.js';

export const REFUSES = 'refuses to open';
export const ABSENT = 'absent';
/** Enough to show most missing syncs, which spares the full search. */
const FEW_STATES = 25;

/** Leaves items in tables and in the WAL, in two families, and an undecided prepare. */
export function fill(database: Database, mark = 'v'): void {
  write(database, `a=${mark}1 b=${mark}2 m+${mark}3 other:x=${mark}4`);
  database.flush();
  write(database, `b- m+${mark}5`);
  database.prepare(`undecided-${mark}`, batchOf(database, `other:p=${mark}6`));
}

export function createFilled(fs: FileSystem, directory = 'db', mark = 'v'): string {
  const database = open(fs, {}, directory);
  fill(database, mark);
  const contents = contentsOf(database);
  database.close();
  return contents;
}

export function contentsOf(database: Database): string {
  return [...scanAll(database), ...database.preparedNames().map((name) => `prepared:${name}`)].join(' ');
}

export function readOnly(fs: FileSystem, directory = 'db'): Database {
  return open(fs, { options: { readOnly: true } }, directory);
}

/** What a program that opens the folder would find. Where there is no database, it would make an empty one. */
export function stateOf(fs: FileSystem, directory = 'db'): string {
  let database: Database | undefined;
  try {
    database = readOnly(fs, directory);
    return contentsOf(database);
  } catch (error) {
    if (database !== undefined || !(error instanceof EngineError)) throw error;
    return error.code === 'not-found' ? ABSENT : REFUSES;
  } finally {
    database?.abandon();
  }
}

export function assertOneOf(actual: string, allowed: readonly string[]): void {
  assert.ok(allowed.includes(actual), `"${actual}" is none of ${JSON.stringify(allowed)}`);
}

export function rotted(fs: SimulatedFileSystem, path: string, offset = 10): SimulatedFileSystem {
  return new SimulatedFileSystem(withRot(fs.image(), { path, offset, bit: 2 }));
}

export function without(fs: SimulatedFileSystem, pattern: RegExp): SimulatedFileSystem {
  return new SimulatedFileSystem(new Map([...fs.image()].filter(([path]) => !pattern.test(path))));
}

export function assertNoViolation(test: CrashTest): void {
  const { failure, completePoints, states } = crashTest(test);
  assert.equal(failure?.message, undefined);
  assert.ok(states > 1 && completePoints > 1);
}

const isSync = ({ name }: Call): boolean => name === 'sync' || name === 'syncDirectory';

/** Takes out each sync of `run` in turn, and returns the paths of those whose loss the crash test misses. */
export function unmissedSyncs(test: CrashTest): string[] {
  const paths: string[] = [];
  const skipping = (nth: number, maxStates?: number): boolean => {
    let [seen, isCaught] = [0, false];
    const careless = <T>(call: Call, proceed: () => T): T => {
      if (!isSync(call)) return proceed();
      paths[seen] = call.path;
      return seen++ === nth ? (undefined as T) : proceed();
    };
    crashTest({
      ...test,
      maxStates,
      run: (fs, acknowledge) => test.run(new InterceptedFileSystem(fs, careless), acknowledge),
      check: (fs, acknowledged) => {
        try {
          if (!isCaught) test.check(fs, acknowledged);
        } catch {
          isCaught = true;
        }
      },
    });
    return isCaught;
  };
  assert.equal(skipping(-1, 1), false);
  return paths.filter((_, nth) => !skipping(nth, FEW_STATES) && !skipping(nth));
}

/** The disk through a fault at the `nth` call that matches. */
export function faulty(
  fs: FileSystem,
  fault: Fault,
  matches: (call: Call) => boolean,
  nth = 1,
  onStrike = () => {},
) {
  const injector = new FaultInjector([{ fault, matches, nth }], new Random(nth), onStrike);
  return new InterceptedFileSystem(fs, injector.intercept);
}

const FAULTS: readonly (readonly [Fault, (call: Call) => boolean])[] = [
  [{ kind: 'eio' }, () => true],
  [{ kind: 'kill' }, ({ name }) => name !== 'read' && name !== 'open'],
  [{ kind: 'enospc', staysFull: true }, ({ name }) => name === 'write'],
  [{ kind: 'fsync', behaviour: 'clean' }, isSync],
];

/** Runs `work` once for each fault at each call. `check` gets the disk once its cache is gone. */
export function underEachFault(
  image: DiskImage,
  work: (fs: FileSystem) => void,
  check: (fs: FileSystem, succeeded: boolean) => void,
): void {
  for (const [fault, matches] of FAULTS) {
    for (let nth = 1, struck = true; struck; nth++) {
      const fs = new SimulatedFileSystem(image);
      let succeeded = true;
      struck = false;
      try {
        work(faulty(fs, fault, matches, nth, () => (struck = true)));
      } catch (error) {
        if (!(error instanceof FileSystemError || error instanceof ProcessDeath)) throw error;
        succeeded = false;
      }
      assert.ok(struck || succeeded);
      fs.evictCache();
      fs.releaseLocks();
      check(fs, succeeded);
    }
  }
}

export function ldb(...words: string[]): string {
  return execFileSync('ldb', words, { encoding: 'utf8', stdio: 'pipe' });
}

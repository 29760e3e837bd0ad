import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { serialize } from 'node:v8';
import type { ExactValue } from '../../../analysis/paper/records.js';
import { SeededScheduler } from '../../../engine/lsm/scheduling/seeded-scheduler.js';
import { type DiskImage, ImageFile } from '../../../faultfs/disk/disk-image.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { PersistenceTracker } from '../../../faultfs/models/persistence-tracker.js';
import { Random } from '../../../faultfs/random.js';
import { binlogEndIn } from '../../oracle/binlog-reader.js';
import { type Expectation, Ledger, WrongAnswer } from '../../oracle/ledger.js';
import { kindOfPath } from '../../plan/file-kinds.js';
import { modelNamed } from '../../plan/modules/catalog.js';
import type { RunSettings } from '../../plan/run-settings.js';
import { createTables, RequestSource, requestsOf, runClients } from './clients.js';
import { crashFile, judgeRecovery, type StoredCrash } from './crash-files.js';
import { MeasuredStore, rowsOf, type Values } from './measured-store.js';
import { type PaperSettings, type Setup, storeSettings, type WorkPhase } from './setup.js';

/** So many that flushes and compactions keep up with the clients, whatever the size of a memtable. */
const STEPS_PER_TURN = 100_000;

/** What the seed fixes. */
export interface Counted {
  readonly values: readonly ExactValue[];
  /** A line for each recovery that the oracle refused. */
  readonly violations: readonly string[];
  /** The store gave a wrong answer with the power still on, so nothing of it is worth timing. */
  readonly runFailed?: true;
}

interface Crash {
  readonly cut: number;
  readonly expectation: Expectation;
  readonly acknowledged: number;
  readonly values: Values;
}

export function keepingUp({ random }: RunSettings): SeededScheduler {
  const draws = random.fork('scheduler');
  return new SeededScheduler(() => draws.fraction(), STEPS_PER_TURN);
}

/**
 * Runs a setup on the simulator and counts its I/O. At each crash point it cuts the power, losing all that
 * was unsynced, recovers, and asks the oracle. Those crashes are also left in the folder `keepIn`.
 */
export function countRun(setup: Setup, keepIn?: string): Counted {
  try {
    return runAndCrash(setup, keepIn);
  } catch (error) {
    if (!(error instanceof WrongAnswer)) throw error;
    const values = rowsOf({ ...setup.cell, phase: 'run' }, { violations: 1 });
    return { values, violations: [`run-failed: ${error.message}`], runFailed: true };
  }
}

function runAndCrash(setup: Setup, keepIn: string | undefined): Counted {
  const run = storeSettings(setup);
  const disk = new SimulatedFileSystem(new Map());
  const { values, crashes } = work(setup, run, disk);
  const tracker = new PersistenceTracker(disk.recording, modelNamed('posix'));
  const violations: string[] = [];
  for (const [at, crash] of crashes.entries()) {
    const point = tracker.pointAt(crash.cut);
    const image = point.image(point.losing(() => true));
    const crashed = new SimulatedFileSystem(image);
    const { history, submitted } = crash.expectation;
    const expectation = { ...crash.expectation, history: history.slice(0, submitted) };
    const binlogEnd = binlogEndIn(crashed, '.');
    if (keepIn !== undefined) keep(keepIn, at + 1, image, { expectation, binlogEnd });
    // Jobs run only when recovery waits for them, so that no compaction's reads count as its own.
    const scheduler = new SeededScheduler(() => 0, 0);
    const open = () => new MeasuredStore(run, { disk: crashed, directory: '.', scheduler });
    const judged = judgeRecovery(run, open, { expectation, binlogEnd });
    const lost = judged.prefix !== undefined && {
      lostCommits: Math.max(0, crash.acknowledged - judged.prefix),
    };
    values.push(
      ...rowsOf({ ...setup.cell, phase: 'recovery' }, { ...crash.values, ...judged.values, ...lost }, at + 1),
    );
    if (judged.violation !== undefined) violations.push(`crash point ${at + 1}: ${judged.violation}`);
  }
  return { values, violations };
}

function work({ cell, settings }: Setup, run: RunSettings, disk: SimulatedFileSystem) {
  const ledger = settings.crashes && new Ledger();
  const open = () => new MeasuredStore(run, { disk, directory: '.', scheduler: keepingUp(run), ledger });
  const values: ExactValue[] = [];
  const crashes: Crash[] = [];
  let measured = open();

  const runPhase = (phase: WorkPhase): void => {
    const places = crashPlaces(run, settings, phase);
    const before = ledger?.liveExpectation.promised ?? 0;
    let answers = 0;
    const onAnswer = (): void => {
      answers++;
      for (; ledger !== undefined && places[0] === answers; places.shift()) {
        const acknowledged = ledger.liveExpectation.promised;
        const { memtableBytes } = measured;
        crashes.push({
          cut: disk.recording.operations.length,
          expectation: ledger.expectation,
          acknowledged,
          values: { acknowledged: acknowledged - before, memtableBytes, ...retainedLogs(disk) },
        });
      }
    };
    const costs = measured.costOf(() =>
      runClients(measured, new RequestSource(run, settings, phase), onAnswer),
    );
    values.push(...rowsOf({ ...cell, phase }, costs));
  };

  createTables(measured);
  runPhase('load');
  Object.assign(ledger?.expectation.history.at(-1) ?? {}, { endsLoad: true });
  if (settings.requests > 0 && settings.reopen) {
    measured.store.close();
    ledger?.promiseAll();
    measured = open();
  }
  if (settings.requests > 0) runPhase('run');
  measured.store.abandon();
  return { values, crashes };
}

/** After how many answers the power fails: once at random in each equal stretch. No scheme changes them. */
function crashPlaces(run: RunSettings, settings: PaperSettings, phase: WorkPhase): number[] {
  if (settings.crashes?.phase !== phase) return [];
  const { points, from, to } = settings.crashes;
  let length = phase === 'run' ? settings.requests : 0;
  if (phase === 'load') for (const _ of requestsOf(run, settings, phase)) length++;
  const random = new Random(settings.seed, 'crash points');
  return Array.from({ length: points }, (_, at) =>
    Math.max(1, Math.ceil(length * (from + ((to - from) * (at + random.fraction())) / points))),
  );
}

/** As the running store has them, synced or not. */
function retainedLogs(disk: SimulatedFileSystem): Values {
  const bytesIn = (folder: string, kind: string): number =>
    disk
      .list(folder)
      .map((name) => `${folder}/${name}`)
      .filter((path) => kindOfPath(path) === kind)
      .reduce((sum, path) => sum + (disk.stat(path)?.size ?? 0), 0);
  return { retainedBinlogBytes: bytesIn('binlog', 'binlog'), retainedWalBytes: bytesIn('db', 'wal') };
}

function keep(folder: string, point: number, image: DiskImage, crash: StoredCrash): void {
  const files = crashFile(folder, point);
  mkdirSync(files.store, { recursive: true });
  for (const [path, entry] of image) {
    if (entry instanceof ImageFile) writeFileSync(join(files.store, path), entry.bytes);
    else mkdirSync(join(files.store, path));
  }
  writeFileSync(files.expectation, serialize(crash));
}

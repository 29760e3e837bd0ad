import type { DiskImage } from '../disk/disk-image.js';
import type { FileSystem } from '../disk/file-system.js';
import { type Call, InterceptedFileSystem } from '../disk/intercepted-file-system.js';
import { SimulatedFileSystem } from '../disk/simulated-file-system.js';
import type { Choice } from '../models/crash-point.js';
import { modelNamed } from '../models/models.js';
import { PersistenceTracker } from '../models/persistence-tracker.js';
import { Random } from '../random.js';
import { modelsAllowing, type OperationFate, operationFates, shrinkChoice } from './explanation.js';
import { type CrashState, DEFAULT_LIMITS, StateSearch } from './state-search.js';

export interface CrashTest {
  /** Prepares the disk. All that it writes counts as durable. */
  setup?(fs: FileSystem): void;
  /** The program, run once. It calls `acknowledge` whenever it promises its user something. */
  run(fs: FileSystem, acknowledge: (promise: string) => void): void;
  /** Recovers one crash state, and throws if it is wrong, given what had been promised by then. */
  check(fs: FileSystem, acknowledged: readonly string[]): void;
  /** `posix` if left out. */
  readonly model?: string;
  readonly seed?: number;
  readonly maxStates?: number;
}

export interface CrashTestResult {
  /** All of them, also those that `maxStates` kept the search from reaching. */
  readonly crashPoints: number;
  /** Points at which every state that the model allows was checked. */
  readonly exhaustivePoints: number;
  /** Distinct states checked, and how many of them failed. */
  readonly states: number;
  readonly violations: number;
  /** The earliest failure, shrunk to few lost effects. */
  readonly failure?: {
    readonly message: string;
    readonly timeline: readonly OperationFate[];
    /** The models that allow this state. */
    readonly models: readonly string[];
  };
}

/** Runs a program once on the simulator, then cuts the power after each of its operations. */
export function crashTest(test: CrashTest): CrashTestResult {
  const { model = 'posix', seed = 1, maxStates = DEFAULT_LIMITS.maxStates } = test;
  if (!(maxStates >= 1)) throw new RangeError(`maxStates must be 1 or more, not ${maxStates}`);
  const persistence = modelNamed(model);
  const prepared = new SimulatedFileSystem();
  refusePromise(
    'setup',
    lend(prepared, 'setup', (lent) => test.setup?.(lent)),
  );
  const fs = new SimulatedFileSystem(prepared.image());
  const promises: { text: string; cut: number }[] = [];
  const acknowledge = (text: string): void => {
    fs.note(`acknowledge ${text}`);
    promises.push({ text, cut: fs.recording.operations.length });
  };
  refusePromise(
    'run',
    lend(fs, 'run', (lent) => test.run(lent, acknowledge)),
  );
  if (fs.recording.operations.length === promises.length) {
    throw new Error('run changed nothing on the file system that it was given, so there is nothing to crash');
  }

  const promisedAt = (cut: number): string[] => promises.filter((it) => it.cut <= cut).map((it) => it.text);
  const problemIn = (image: DiskImage, cut: number): string | undefined => {
    let returned: unknown;
    try {
      returned = lend(new SimulatedFileSystem(image), 'check', (lent) => test.check(lent, promisedAt(cut)));
    } catch (error) {
      return error instanceof Error ? error.message : String(error);
    }
    refusePromise('check', returned);
    return undefined;
  };

  const tracker = new PersistenceTracker(fs.recording, persistence);
  const points = Array.from({ length: fs.recording.operations.length + 1 }, (_, cut) => tracker.pointAt(cut));
  const limits = { ...DEFAULT_LIMITS, maxStates };
  const search = new StateSearch(points, (cut) => `${promisedAt(cut).length}`, limits, new Random(seed));
  const counts = { states: 0, violations: 0 };
  let earliest: CrashState | undefined;
  for (const state of search.states()) {
    counts.states++;
    if (problemIn(state.image, state.point.cut) === undefined) continue;
    counts.violations++;
    if (earliest === undefined || state.point.cut < earliest.point.cut) earliest = state;
  }
  const { exhaustivePoints } = search.coverage();
  const result = { crashPoints: points.length, exhaustivePoints, ...counts };
  if (earliest === undefined) return result;

  const { point } = earliest;
  const problemOf = (choice: Choice): string | undefined => problemIn(point.image(choice), point.cut);
  const choice = shrinkChoice(point, earliest.choice, (candidate) => problemOf(candidate) !== undefined);
  const failure = {
    message: problemOf(choice) ?? 'the check failed once, and passed when it was run again',
    timeline: operationFates(fs.recording, point, choice),
    models: modelsAllowing(fs.recording, point, choice),
  };
  return { ...result, failure };
}

/**
 * A check that read through the files of `run` would see no crash, and a program that wrote through
 * those of `setup` would not be recorded. So each gets a disk that works only until it returns.
 */
function lend(fs: FileSystem, borrower: string, use: (fs: FileSystem) => unknown): unknown {
  let returned = false;
  const lent = new InterceptedFileSystem(fs, <T>(call: Call, proceed: () => T): T => {
    if (returned)
      throw new Error(`${call.path} was used through the file system of ${borrower}, which has ended`);
    // Crash states share their bytes, so a change to what was read would leak into other states.
    return call.name === 'read' ? ((proceed() as Uint8Array).slice() as T) : proceed();
  });
  try {
    return use(lent);
  } finally {
    returned = true;
  }
}

/** An asynchronous check would pass before it had looked at anything. */
function refusePromise(name: string, returned: unknown): void {
  if (returned instanceof Promise) {
    returned.catch(() => {});
    throw new TypeError(`${name} must be synchronous, but it returned a promise`);
  }
}

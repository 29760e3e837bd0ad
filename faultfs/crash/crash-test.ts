import type { DiskImage } from '../disk-image.js';
import type { FileSystem } from '../file-system.js';
import { modelNamed } from '../models.js';
import { Random } from '../random.js';
import { SimulatedFileSystem } from '../simulated-file-system.js';
import type { Choice } from './crash-point.js';
import { modelsAllowing, type OperationFate, operationFates, shrinkChoice } from './explanation.js';
import { PersistenceTracker } from './persistence-tracker.js';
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
  const prepared = new SimulatedFileSystem();
  refusePromise('setup', test.setup?.(prepared));
  const fs = new SimulatedFileSystem(prepared.image());
  const tracker = new PersistenceTracker(fs.recording, modelNamed(model));
  const promises: { text: string; cut: number }[] = [];
  const acknowledge = (text: string): void => {
    fs.note(`acknowledge ${text}`);
    promises.push({ text, cut: fs.recording.operations.length });
  };
  refusePromise('run', test.run(fs, acknowledge));

  const promisedAt = (cut: number): string[] => promises.filter((it) => it.cut <= cut).map((it) => it.text);
  const problemIn = (image: DiskImage, cut: number): string | undefined => {
    let returned: unknown;
    try {
      returned = test.check(new SimulatedFileSystem(image), promisedAt(cut));
    } catch (error) {
      return error instanceof Error ? error.message : String(error);
    }
    refusePromise('check', returned);
    return undefined;
  };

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
  const { coveredCuts, exhaustivePoints } = search.coverage();
  const result = { crashPoints: coveredCuts.length, exhaustivePoints, ...counts };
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

/** An asynchronous check would pass before it had looked at anything. */
function refusePromise(name: string, returned: unknown): void {
  if (returned instanceof Promise) {
    returned.catch(() => {});
    throw new TypeError(`${name} must be synchronous, but it returned a promise`);
  }
}

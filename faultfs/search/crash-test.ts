import { fingerprint as fingerprintOf } from '../disk/disk-image.js';
import type { FileSystem } from '../disk/file-system.js';
import { type Call, InterceptedFileSystem } from '../disk/intercepted-file-system.js';
import type { Recording } from '../disk/operation.js';
import { SimulatedFileSystem } from '../disk/simulated-file-system.js';
import { modelNamed, type PersistenceModel } from '../models/models.js';
import { PersistenceTracker } from '../models/persistence-tracker.js';
import { Random } from '../random.js';
import { shrink } from './causes.js';
import { modelsAllowing, modelsFailing, type OperationFate, operationFates } from './explanation.js';
import { missingSync } from './missing-sync.js';
import { nestedRecoveries, search } from './search.js';
import { type CrashState, DEFAULT_LIMITS, StateSearch } from './state-search.js';
import { answer, type Crash, type Inquiry, type Subject, type Symptom, Verdicts } from './subject.js';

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
  /** Crashes `check` too, to this depth, and checks again. 0 if left out. */
  readonly nested?: number;
  /** Ends the search at the first state that fails. */
  readonly stopAtFirst?: boolean;
}

export interface CrashTestResult {
  /** All of them, also those that `maxStates` kept the search from reaching. */
  readonly crashPoints: number;
  /** Points at which every state that the model allows was checked, or differs from a checked one in nothing that `check` read. */
  readonly completePoints: number;
  /** The same number. */
  readonly exhaustivePoints: number;
  /** Distinct states checked, and how many of them failed. */
  readonly states: number;
  readonly violations: number;
  /** The earliest failure, shrunk to few lost effects. */
  readonly failure?: {
    readonly message: string;
    readonly timeline: readonly OperationFate[];
    /** The models under which its cause fails. */
    readonly models: readonly string[];
    /** A sync that was tried in the recording and prevents it, if there is one. */
    readonly suggestion?: string;
  };
}

/** Runs a program once on the simulator, then cuts the power after each of its operations. */
export function crashTest(test: CrashTest): CrashTestResult {
  const { model = 'posix', seed = 1, maxStates = DEFAULT_LIMITS.maxStates, nested = 0 } = test;
  if (!(maxStates >= 1)) throw new RangeError(`maxStates must be 1 or more, not ${maxStates}`);
  if (!Number.isInteger(nested) || nested < 0)
    throw new RangeError(`nested must be a whole number, 0 or more, not ${nested}`);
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
  const checker = new Checker(test, persistence, promisedAt);
  const subject: Subject = {
    recording: fs.recording,
    model: persistence,
    promisesAt: (cut) => `${promisedAt(cut).length}`,
  };
  const points = new PersistenceTracker(fs.recording, persistence).pointsAt(cutsOf(fs.recording, 0));
  const start = (): StateSearch =>
    new StateSearch(points, subject.promisesAt, DEFAULT_LIMITS, new Random(seed));
  const endsWith = (failed: readonly Checked[]): boolean => test.stopAtFirst === true && failed.length > 0;
  const { judged, coverage } = answer(search({ start, maxStates, batch: 1, endsWith }), (states) =>
    states.map((state) => checker.failuresOf(subject, state, nested)),
  );
  const failed = judged.flatMap(({ outcome }) => outcome);
  const result = {
    crashPoints: points.length,
    completePoints: coverage.completePoints,
    exhaustivePoints: coverage.completePoints,
    states: checker.states,
    violations: failed.length,
  };
  if (failed.length === 0) return result;
  const [earliest] = failed.sort(
    (one, other) => one.cut - other.cut || one.crashes.length - other.crashes.length,
  );
  return { ...result, failure: checker.explain(earliest) };
}

/** A call of `check`. */
interface Checked {
  /** Of the first crash, which fixes the promises. */
  readonly cut: number;
  /** That of the run, and then those of earlier calls. */
  readonly crashes: readonly (Crash & { readonly subject: Subject })[];
  readonly recording: Recording;
  readonly fingerprint: string;
  readonly problem: Problem | undefined;
}

type Problem = Symptom & { readonly message: string };

/** Crashes in each call of `check`. */
const NESTED_STATES = 8;
/** States that may be checked to explain the failure. */
const EFFORT = 2000;

class Checker {
  readonly #test: CrashTest;
  readonly #model: PersistenceModel;
  readonly #promisedAt: (cut: number) => string[];
  /** Whether each state that was checked failed. */
  readonly #seen = new Map<string, boolean>();

  constructor(test: CrashTest, model: PersistenceModel, promisedAt: (cut: number) => string[]) {
    this.#test = test;
    this.#model = model;
    this.#promisedAt = promisedAt;
  }

  get states(): number {
    return this.#seen.size;
  }

  /** Of a state, and of those nested in its check. A failure counts once, however it is reached. */
  failuresOf(subject: Subject, state: CrashState, depth: number): Checked[] {
    const { point, choice, image, fingerprint } = state;
    if (this.#seen.get(fingerprint)) return [];
    const fs = new SimulatedFileSystem(image, state.uncertain());
    const first = this.#checked(fs, fingerprint, point.cut, [{ subject, point, choice }]);
    state.report(fs.unobserved({ worksOn: depth > 0 }));
    if (first.problem !== undefined) return [first];
    const later = nestedRecoveries(first, depth, {
      count: NESTED_STATES,
      drawsOf: (it) => ({
        cuts: cutsOf(it.recording, 1),
        random: new Random(this.#test.seed ?? 1, it.fingerprint),
      }),
      pointsAt: ({ recording }, cuts) => new PersistenceTracker(recording, this.#model).pointsAt(cuts),
      recover: ({ recording, cut, crashes }, crash) => {
        const inner = { recording, model: this.#model, promisesAt: () => subject.promisesAt(cut) };
        const crashed = crash.point.image(crash.choice);
        const key = fingerprintOf(crashed, inner.promisesAt());
        return this.#seen.has(key)
          ? undefined
          : this.#checked(new SimulatedFileSystem(crashed), key, cut, [
              ...crashes,
              { ...crash, subject: inner },
            ]);
      },
      passed: ({ problem }) => problem === undefined,
    });
    return [...later].filter(({ problem }) => problem !== undefined);
  }

  /** Shrinks the last crash. */
  explain({ cut, crashes, problem }: Checked): NonNullable<CrashTestResult['failure']> {
    const [{ subject, ...last }, earlier] = [crashes[crashes.length - 1], crashes.slice(0, -1)];
    const verdicts = new Verdicts<Problem>(subject, EFFORT);
    const ask = <T>(inquiry: Inquiry<T, Problem>): T =>
      answer(
        inquiry,
        (question) =>
          this.#check(new SimulatedFileSystem(question.image), earlier.length > 0 ? cut : question.cut)
            .problem,
      );
    const found = { ...last, failure: problem as Problem };
    const shrunk = ask(shrink(verdicts, found, []));
    const { point, choice, failure } = shrunk ?? found;
    const allowing = (it: Checked['crashes'][number]): string[] =>
      modelsAllowing(it.subject.recording, it.point, it.choice);
    const models = shrunk ? ask(modelsFailing(verdicts, shrunk)) : allowing({ subject, ...last });
    const suggestion = shrunk && ask(missingSync(verdicts, shrunk)).suggestion;
    const timeline = [...earlier, { subject, point, choice }].flatMap((it, at): OperationFate[] => [
      ...(at > 0 ? [{ step: 0, text: 'the power fails, and check begins', fate: 'note' } as const] : []),
      ...operationFates(it.subject.recording, it.point, it.choice),
    ]);
    return {
      message: failure.message,
      timeline,
      models: models.filter((name) => earlier.every((it) => allowing(it).includes(name))),
      ...(suggestion && { suggestion }),
    };
  }

  #checked(fs: SimulatedFileSystem, fingerprint: string, cut: number, crashes: Checked['crashes']): Checked {
    const outcome = this.#check(fs, cut);
    this.#seen.set(fingerprint, outcome.problem !== undefined);
    return { ...outcome, fingerprint, cut, crashes };
  }

  #check(fs: SimulatedFileSystem, cut: number): Pick<Checked, 'recording' | 'problem'> {
    let returned: unknown;
    try {
      returned = lend(fs, 'check', (lent) => this.#test.check(lent, this.#promisedAt(cut)));
    } catch (error) {
      // Messages tend to hold the values that were found, so they tell no failures apart.
      return {
        recording: fs.recording,
        problem: { symptom: 'throws', message: error instanceof Error ? error.message : String(error) },
      };
    }
    refusePromise('check', returned);
    return { recording: fs.recording, problem: undefined };
  }
}

function cutsOf({ operations }: Recording, from: number): number[] {
  return Array.from({ length: operations.length + 1 - from }, (_, at) => from + at);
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

import type { Rejection } from '../../../analysis/results/check-results.js';
import { fingerprint } from '../../../faultfs/disk/disk-image.js';
import type { Choice, CrashPoint } from '../../../faultfs/models/crash-point.js';
import type { Random } from '../../../faultfs/random.js';
import type { Trace } from '../../../faultfs/record/trace.js';
import { type CrashState, DEFAULT_LIMITS, StateSearch } from '../../../faultfs/search/state-search.js';
import type { ProgramState, Verifier } from './verifier.js';

export interface Crash {
  readonly point: CrashPoint;
  readonly choice: Choice;
}

export type Judged = Pick<Trace, 'recording' | 'output' | 'printedBytes'>;

/** Judges the crashes of one record. A state that comes again, in shrinking or under another model, is not run again. */
export class StateJudge {
  readonly record: Judged;
  readonly verifier: Pick<Verifier, 'judge' | 'jobs'>;
  readonly #verdicts: Map<string, Promise<Rejection | undefined>>;

  constructor(record: Judged, verifier: StateJudge['verifier'], verdicts = new Map()) {
    this.record = record;
    this.verifier = verifier;
    this.#verdicts = verdicts;
  }

  /** For the same program with more syncs, which prints the same. */
  withRecord(record: Judged): StateJudge {
    return new StateJudge(record, this.verifier, this.#verdicts);
  }

  search(points: readonly CrashPoint[], random: Random): StateSearch {
    // The kinds of operation take turns, so that a limit does not leave out the one rename among many writes.
    const kindBefore = (cut: number): string => this.record.recording.operations[cut - 1]?.type ?? '';
    return new StateSearch(points, (cut) => this.#context(cut), DEFAULT_LIMITS, random, kindBefore);
  }

  stateOf({ point, choice }: Crash, image = point.image(choice)): ProgramState {
    return { image, printed: this.record.output.subarray(0, this.record.printedBytes[point.cut]) };
  }

  /** A state from the search brings its image and fingerprint. */
  judge(crash: Crash & Partial<Pick<CrashState, 'image' | 'fingerprint'>>): Promise<Rejection | undefined> {
    const state = this.stateOf(crash, crash.image);
    const key = crash.fingerprint ?? fingerprint(state.image, this.#context(crash.point.cut));
    const verdict = this.#verdicts.get(key) ?? this.verifier.judge(state);
    this.#verdicts.set(key, verdict);
    return verdict;
  }

  #context(cut: number): string {
    return `${this.record.printedBytes[cut]}`;
  }
}

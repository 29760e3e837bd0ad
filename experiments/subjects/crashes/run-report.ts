import type { Failure, Phase, ViolationKind } from '../../../analysis/results/results.js';
import type { Choice } from '../../../faultfs/models/crash-point.js';
import type { RecoveryCost } from '../host/store-host.js';
import type { RunCosts } from './run-recorder.js';
import type { DamageOutcome } from './state-checker.js';

/** Enough to find a failed state again. Without a cut, the run failed by itself or was a real kill. */
export interface FailedState {
  readonly run: number;
  readonly cause: string;
  readonly kinds: readonly ViolationKind[];
  readonly transactions: number;
  readonly cut?: number;
  readonly choice?: Choice;
  /** Of a real kill, which its threads keep from being repeated exactly. */
  readonly failure?: Failure;
}

export interface StateReport {
  /** Its place in the run's search, which is the same however the work is shared out. */
  readonly ordinal: number;
  readonly fingerprint: string;
  readonly nested: boolean;
  readonly rounds: number;
  readonly rotten?: boolean;
  readonly damage?: DamageOutcome;
  readonly failed?: FailedState;
}

/** What a worker sends back of one run, or of its share of one. All but `states` and `recoveries` is the same in each share. */
export interface RunReport {
  readonly run: number;
  readonly costs: RunCosts;
  /** The kind of each fault that struck before some crash point that was reached. */
  readonly strikes: readonly string[];
  /** Calls that the fault `slow` delayed. */
  readonly delays: number;
  /** Of the crashes that are measured, in the one report of a plan that has them. */
  readonly recoveries: readonly (RecoveryCost & { readonly transactions: number })[];
  /** Of each point that was reached. */
  readonly phases: readonly Phase[];
  readonly possiblePoints: number;
  readonly exhaustivePoints: number;
  readonly choicesTried: number;
  readonly choicesPossibleLog10: number;
  readonly states: readonly StateReport[];
  readonly milliseconds: number;
}

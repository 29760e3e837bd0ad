/** The records that `powercut check` stores. Users keep them, so fields are added and never changed. */

import type { Coverage, FORMAT_VERSION, Json, TimelineEntry } from './results.js';

export const CHECK_VIOLATION_MEANINGS = {
  'verify-failed': 'the verify command exited with a status other than 0, or was ended by a signal',
  'verify-hung': 'the verify command was stopped, because it took too long or printed without end',
} as const;
export type CheckViolationKind = keyof typeof CHECK_VIOLATION_MEANINGS;

/** commands.json. They are kept out of the summary, because they name paths. */
export interface CheckCommands {
  readonly setup: string | null;
  readonly run: string;
  readonly verify: string;
  readonly ignore: readonly string[];
  /** Whether the program was told that the system has no io_uring. */
  readonly denyIoUring: boolean;
}

/** summary.json. It holds no time, and no path but names inside the program's folder. */
export interface CheckSummary {
  readonly formatVersion: typeof FORMAT_VERSION;
  readonly kind: 'check';
  readonly record: RecordSize;
  /** What a reader must know of how the program was recorded. */
  readonly caveats: readonly string[];
  readonly results: readonly CheckResult[];
}

export interface RecordSize {
  /** File operations, the syncs among them. */
  readonly operations: number;
  readonly syncs: number;
  readonly bytesWritten: number;
  readonly bytesPrinted: number;
}

/** The search of the one record under one model, or of several runs on a real kernel. */
export interface CheckResult {
  /** With `kernel`, the file system. */
  readonly model: string;
  /** The release of Linux, where a real kernel stood in place of a model. */
  readonly kernel?: string;
  readonly seed: number;
  /** Crash points with at least one state checked. */
  readonly crashPoints: number;
  /** Distinct states that the verify command judged, and those of them that failed. */
  readonly states: number;
  readonly violations: number;
  readonly violationKinds: Readonly<Record<CheckViolationKind, number>>;
  /** Why the search left out states that it would have tried. Null if it ran to its end. */
  readonly truncated: 'max-states' | 'hangs' | 'record-size' | 'first-failure' | null;
  readonly coverage: Omit<Coverage, 'runs' | 'nestedStates' | 'followUpRounds'>;
  /** Failed states, grouped by cause, the largest group first. */
  readonly causes: readonly CheckCause[];
}

export interface CheckCause {
  readonly title: string;
  readonly states: number;
  /** The missing sync, where that is clear. */
  readonly suggestion: string | null;
  /** The name, without `.json`, of the file in failures/ that explains one of them; null past the limit. */
  readonly failure: string | null;
}

/** One line of timings.csv, by the wall clock. The run has no model. */
export interface CheckTiming {
  readonly model: string | null;
  readonly measure: 'run' | 'search' | 'shrinking';
  readonly milliseconds: number;
}

/** How the verify command judged one state. */
export interface Rejection {
  readonly kind: CheckViolationKind;
  /** Such as "verify exits with 1". */
  readonly message: string;
  /** The last lines that it printed. */
  readonly output: readonly string[];
}

/** failures/NAME.json */
export interface CheckFailure {
  readonly formatVersion: typeof FORMAT_VERSION;
  readonly kind: 'check';
  readonly model: string;
  readonly kernel?: string;
  readonly seed: number;
  readonly title: string;
  readonly rejection: Rejection;
  /** Where the crash fell, in a sentence. */
  readonly crash: string;
  /** The system calls at fault, a line each. */
  readonly calls: readonly string[];
  readonly suggestion: string | null;
  /** How the suggestion was checked, or why there is none. */
  readonly reasoning: string;
  /** Lost effects: as first found, and as shown here. */
  readonly shrunk: { readonly from: number; readonly to: number };
  /** Those under which its cause fails. If it was not shrunk, those that allow its state. */
  readonly models: readonly string[];
  readonly timeline: readonly TimelineEntry[];
  /** What `replay` needs. Reports ignore it. */
  readonly reproduction: Json;
}

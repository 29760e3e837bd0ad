/** The records that `powercut check` stores. Users keep them, so fields are added and never changed. */

import { join } from 'node:path';
import { z } from 'zod';
import { csvText } from './csv.js';
import { failureTexts, jsonText, readFailures, readRecord } from './result-files.js';
import {
  auditSchema,
  causeFields,
  count,
  countsBy,
  FORMAT_VERSION,
  failureFields,
  lines,
  NO_HIDDEN_VIOLATION,
  pointCoverage,
  type Stored,
  searchFields,
} from './results.js';

export const CHECK_VIOLATION_MEANINGS = {
  'verify-failed': 'the verify command exited with a status other than 0, or was ended by a signal',
  'verify-hung': 'the verify command was stopped, because it took too long or printed without end',
} as const;
const KINDS = Object.keys(CHECK_VIOLATION_MEANINGS) as (keyof typeof CHECK_VIOLATION_MEANINGS)[];

/** commands.json. They are kept out of the summary, because they name paths. */
export type CheckCommands = Stored<typeof commandsSchema>;
const commandsSchema = z.object({
  setup: z.string().nullable(),
  run: z.string(),
  verify: z.string(),
  ignore: lines,
  /** Whether the program was told that the system has no io_uring. */
  denyIoUring: z.boolean(),
});

/** The search of the one record under one model, or of several runs on a real kernel. */
export type CheckResult = Stored<typeof resultSchema>;
export type CheckCause = CheckResult['causes'][number];
const resultSchema = z.object({
  /** With `kernel`, the file system. */
  model: z.string(),
  /** The release of Linux, where a real kernel stood in place of a model. */
  kernel: z.string().optional(),
  ...searchFields,
  violationKinds: countsBy(KINDS),
  /** Why the search left out states that it would have tried. Null if it ran to its end. */
  truncated: z.enum(['max-states', 'hangs', 'record-size', 'first-failure']).nullable(),
  /** The crash points are those of the program. `nestedStates` come from crashes in the verify command. */
  coverage: pointCoverage.extend({ nestedStates: count.optional() }),
  ...auditSchema.shape,
  /** Failed states by cause, the largest group first; each with the missing sync, where that is clear. */
  causes: z.array(z.object({ ...causeFields, suggestion: z.string().nullable() })),
});

/** summary.json. It holds no time, and no path but names inside the program's folder. */
export type CheckSummary = Stored<typeof summarySchema>;
export type RecordSize = CheckSummary['record'];
const summarySchema = z.object({
  formatVersion: z.literal(FORMAT_VERSION),
  kind: z.literal('check'),
  /** The syncs are among the operations. */
  record: z.object({ operations: count, syncs: count, bytesWritten: count, bytesPrinted: count }),
  /** What a reader must know of how the program was recorded. */
  caveats: lines,
  results: z.array(resultSchema.check(NO_HIDDEN_VIOLATION)).min(1),
});

/** failures/NAME.json */
export type CheckFailure = Stored<typeof failureSchema>;
export type Rejection = CheckFailure['rejection'];
const failureSchema = z.object({
  ...failureFields,
  kind: z.literal('check'),
  kernel: z.string().optional(),
  /** How the verify command ended, such as "verify exits with 1", and the last lines that it printed. */
  rejection: z.object({ kind: z.enum(KINDS), message: z.string(), output: lines }),
  /** The system calls at fault, a line each. */
  calls: lines,
  /** A sync that prevents it; and how that was checked, or why there is none. */
  suggestion: z.string().nullable(),
  reasoning: z.string(),
  /** Lost effects: as first found, and as shown here. */
  shrunk: z.object({ from: count, to: count }),
});

/** One line of timings.csv, by the wall clock. The run has no model. */
export interface CheckTiming {
  readonly model: string | null;
  readonly measure: 'run' | 'search' | 'shrinking';
  readonly milliseconds: number;
}

/** All that a report is made from. */
export interface CheckFiles {
  readonly summary: CheckSummary;
  readonly commands: CheckCommands;
  /** By the file's name without `.json`. */
  readonly failures: ReadonlyMap<string, CheckFailure>;
}

export interface CheckOutcome extends CheckFiles {
  readonly timings: readonly CheckTiming[];
}

/** Relative path to text. summary.json comes last, so that a folder written in this order is whole if it has one. */
export function checkFileTexts(files: CheckFiles, timings: readonly CheckTiming[]): Map<string, string> {
  const rows = timings.map(({ model, measure, milliseconds }) => [model, measure, milliseconds]);
  return new Map([
    ...failureTexts(files.failures),
    ['timings.csv', csvText(['model', 'measure', 'milliseconds'], rows)],
    ['commands.json', jsonText('commands.json', { formatVersion: FORMAT_VERSION, ...files.commands })],
    ['summary.json', jsonText('summary.json', files.summary)],
  ]);
}

export function readCheckFiles(directory: string): CheckFiles {
  const summary = readRecord(join(directory, 'summary.json'), summarySchema);
  const commands = readRecord(join(directory, 'commands.json'), commandsSchema);
  return { summary, commands, failures: readFailures(directory, summary.results, readCheckFailure) };
}

export function readCheckFailure(path: string): CheckFailure {
  return readRecord(path, failureSchema);
}

import { join } from 'node:path';
import { z } from 'zod';
import {
  CHECK_VIOLATION_MEANINGS,
  type CheckCommands,
  type CheckFailure,
  type CheckSummary,
  type CheckTiming,
  type CheckViolationKind,
} from './check-results.js';
import { csvText } from './csv.js';
import { failureTexts, jsonText, readFailures, readRecord } from './result-files.js';
import {
  amount,
  count,
  countsBy,
  FAILURE_NAME,
  FAILURE_NAME_RULE,
  HIDDEN_VIOLATION,
  hidesNoViolation,
  json,
  timelineSchema,
} from './result-schemas.js';
import { FORMAT_VERSION } from './results.js';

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

const KINDS = Object.keys(CHECK_VIOLATION_MEANINGS) as CheckViolationKind[];
const heading = { formatVersion: z.literal(FORMAT_VERSION), kind: z.literal('check') };
const lines = z.array(z.string());

const commandsSchema: z.ZodType<CheckCommands> = z.object({
  setup: z.string().nullable(),
  run: z.string(),
  verify: z.string(),
  ignore: lines,
  denyIoUring: z.boolean(),
});

const resultSchema = z.object({
  model: z.string(),
  kernel: z.string().optional(),
  seed: z.number(),
  crashPoints: count,
  states: count,
  violations: count,
  violationKinds: countsBy(KINDS),
  truncated: z.enum(['max-states', 'hangs', 'record-size', 'first-failure']).nullable(),
  coverage: z.object({
    possiblePoints: count,
    exhaustivePoints: count,
    sampledPoints: count,
    choicesTried: count,
    choicesPossibleLog10: amount,
  }),
  causes: z.array(
    z.object({
      title: z.string(),
      states: count,
      suggestion: z.string().nullable(),
      failure: z.string().regex(FAILURE_NAME, FAILURE_NAME_RULE).nullable(),
    }),
  ),
});

const summarySchema: z.ZodType<CheckSummary> = z.object({
  ...heading,
  record: z.object({ operations: count, syncs: count, bytesWritten: count, bytesPrinted: count }),
  caveats: lines,
  results: z.array(resultSchema.refine(hidesNoViolation, HIDDEN_VIOLATION)).min(1),
});

const failureSchema: z.ZodType<CheckFailure> = z.object({
  ...heading,
  model: z.string(),
  kernel: z.string().optional(),
  seed: z.number(),
  title: z.string(),
  rejection: z.object({ kind: z.enum(KINDS), message: z.string(), output: lines }),
  crash: z.string(),
  calls: lines,
  suggestion: z.string().nullable(),
  reasoning: z.string(),
  shrunk: z.object({ from: count, to: count }),
  models: lines,
  timeline: timelineSchema,
  reproduction: json,
});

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

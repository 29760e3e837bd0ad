import { z } from 'zod';
import {
  CONTENTION_KINDS,
  type Failure,
  FILE_KINDS,
  FORMAT_VERSION,
  type Json,
  PHASES,
  type Result,
  type Summary,
  VIOLATION_MEANINGS,
  type ViolationKind,
} from './results.js';

/** Such a name stays inside failures/, and needs no quoting in a shell command. */
export const FAILURE_NAME = /^\w[\w.+-]*$/;
export const FAILURE_NAME_RULE =
  'a failure name holds only letters, digits and "_.+-", and starts with none of ".+-"';

const VIOLATION_KINDS = Object.keys(VIOLATION_MEANINGS) as ViolationKind[];

export const count = z.int().nonnegative();
export const amount = z.number().nonnegative();
const spread = z.object({ median: amount, max: amount });
const violationKind = z.enum(VIOLATION_KINDS);
// Whatever JSON.parse gives is JSON, so a walk through megabytes of crashed files would prove nothing.
export const json = z.custom<Json>((value) => value !== undefined);

export function countsBy<Key extends string>(keys: readonly Key[]): z.ZodType<Record<Key, number>> {
  const counts = z.object(Object.fromEntries(keys.map((key) => [key, count]))).catchall(count);
  return counts as z.ZodType<Record<string, number>>;
}

const resultFields: z.ZodType<Result> = z.object({
  scheme: z.string(),
  workload: z.string(),
  model: z.string(),
  seed: z.number(),
  part: z.string(),
  method: z.enum(['search', 'script', 'kill']),
  expected: z.enum(['safe', 'violations']),
  transactions: count,
  clients: count,
  syncBinlog: count,
  faults: z.record(z.string(), count),
  settings: z.record(z.string(), json),
  crashPoints: count,
  crashPointsByPhase: countsBy(PHASES),
  states: count,
  violations: count,
  violationKinds: countsBy(VIOLATION_KINDS),
  coverage: z.object({
    runs: count,
    possiblePoints: count,
    exhaustivePoints: count,
    sampledPoints: count,
    choicesTried: count,
    choicesPossibleLog10: amount,
    nestedStates: count,
    followUpRounds: count,
  }),
  damage: z.object({ harmless: count, detected: count, undecidable: count }),
  causes: z.array(
    z.object({
      title: z.string(),
      kinds: z.array(violationKind),
      states: count,
      failure: z.string().regex(FAILURE_NAME, FAILURE_NAME_RULE).nullable(),
    }),
  ),
  bytesWritten: countsBy(FILE_KINDS),
  syncs: count,
  syncsByKind: countsBy([...FILE_KINDS, 'directory']),
  flushes: z.record(z.string(), count),
  compactions: count,
  contention: countsBy(CONTENTION_KINDS),
  replayedItems: spread,
  recoveryBytesRead: spread,
});

interface Tallies {
  readonly violations: number;
  readonly violationKinds: Readonly<Record<string, number>>;
  readonly causes: readonly unknown[];
}

export const HIDDEN_VIOLATION = 'violations is 0, but violationKinds or causes list some';

/** Verdicts rest on `violations` alone, so a file in which other fields contradict a zero is refused. */
export function hidesNoViolation({ violations, violationKinds, causes }: Tallies): boolean {
  return (
    violations > 0 || (causes.length === 0 && Object.values(violationKinds).every((states) => states === 0))
  );
}

export const summarySchema: z.ZodType<Summary> = z.object({
  formatVersion: z.literal(FORMAT_VERSION),
  name: z.string(),
  description: z.string(),
  distinctStates: count.optional(),
  results: z.array(resultFields.refine(hidesNoViolation, HIDDEN_VIOLATION)),
});

export const timelineSchema = z.array(
  z.object({
    step: z.int().nullable(),
    phase: z.enum(PHASES).nullable(),
    call: z.string().optional(),
    text: z.string(),
    fate: z.enum(['durable', 'kept', 'lost', 'torn', 'failed', 'note']),
  }),
);

const failureSize = z.object({ transactions: count, lostEffects: count });

const span = z.object({ first: count, last: count });

export const failureSchema: z.ZodType<Failure> = z.object({
  formatVersion: z.literal(FORMAT_VERSION),
  scheme: z.string(),
  workload: z.string(),
  model: z.string(),
  seed: z.number(),
  title: z.string(),
  violations: z.array(z.object({ kind: violationKind, message: z.string() })),
  crash: z.string(),
  shrunk: z.object({ from: failureSize, to: failureSize }),
  models: z.array(z.string()),
  atFault: z.array(z.string()).optional(),
  suggestion: z.string().nullable().optional(),
  reasoning: z.string().optional(),
  thrownAt: z.string().optional(),
  recovery: z
    .object({
      binlog: span,
      replayed: span.nullable(),
      families: z.array(
        z.object({
          name: z.string(),
          persistedLsn: count,
          persistedTsn: count.nullable(),
          offered: count,
          applied: count,
        }),
      ),
    })
    .optional(),
  timeline: timelineSchema,
  comparedWith: z.string(),
  rows: z.array(
    z.object({
      table: z.string(),
      key: z.string(),
      expected: z.string().nullable(),
      recovered: z.string().nullable(),
    }),
  ),
  differingRows: count,
  reproduction: json,
});

// Number('') is 0, so coercion alone would turn an empty cell into a measurement.
const decimal = z
  .string()
  .regex(/^\d+(\.\d+)?(e[+-]?\d+)?$/i, 'expected a number of zero or more')
  .transform(Number);

export const timingRowSchema = z.object({
  result: decimal.pipe(count),
  scheme: z.string(),
  measure: z.enum(['recovery', 'search']),
  medium: z.enum(['simulator', 'disk']),
  transactions: decimal.pipe(count),
  milliseconds: decimal.pipe(amount),
  host: z.string().optional(),
});

/** The first thing that is wrong, such as "results[2].states: missing". */
export function firstProblem(schema: z.ZodType, value: unknown): string | null {
  const issue = schema.safeParse(value, { reportInput: true }).error?.issues[0];
  if (issue === undefined) return null;
  const problem = issue.input === undefined ? 'missing' : issue.message.replace(/^Invalid \w+: /, '');
  return issue.path.length === 0 ? problem : `${z.core.toDotPath(issue.path)}: ${problem}`;
}

/**
 * The records of an output folder, each as the schema that reads it. They are stored by users, so fields are added
 * and never changed.
 */

import { z } from 'zod';

export const FORMAT_VERSION = 1;

export const VIOLATION_MEANINGS = {
  'open-failed': 'recovery threw or hung',
  'lost-commit': 'an acknowledged transaction is missing',
  'not-a-prefix': 'the rows equal no prefix of the commit order',
  'index-mismatch': 'a secondary index or row counter differs from its table',
  'log-mismatch': 'the engine and the surviving binlog end at different transactions',
  'lsn-mismatch': 'a recovered item has another LSN than it first had',
  invariant: "one of the workload's consistency conditions fails",
  'not-reusable': 'more commits, another crash and another recovery break a check',
  'run-failed': 'before any crash, the store gave a wrong answer, hung, or failed without a cause',
} as const;
export type ViolationKind = keyof typeof VIOLATION_MEANINGS;

/** What the store was doing in the file operation that a crash point follows. */
export const PHASES = ['open', 'commit', 'flush', 'compaction', 'close'] as const;
export type Phase = (typeof PHASES)[number];

/** `manifest` takes in CURRENT and the options file. */
export const FILE_KINDS = ['binlog', 'wal', 'flush', 'compaction', 'manifest'] as const;
export type FileKind = (typeof FILE_KINDS)[number];

export const CONTENTION_KINDS = ['lockWaits', 'deadlocks', 'conflicts', 'rollbacks'] as const;

export type Json = string | number | boolean | null | readonly Json[] | { readonly [key: string]: Json };

/** The type of what a schema reads, which nobody is to change. */
export type Stored<Schema extends z.ZodType> = Frozen<z.infer<Schema>>;
type Frozen<Value> = {
  readonly [Key in keyof Value]: Json extends Value[Key] ? Value[Key] : Frozen<Value[Key]>;
};

/** Such a name stays inside failures/, and needs no quoting in a shell command. */
export const FAILURE_NAME = /^\w[\w.+-]*$/;
export const FAILURE_NAME_RULE =
  'a failure name holds only letters, digits and "_.+-", and starts with none of ".+-"';

export const VIOLATION_KINDS = Object.keys(VIOLATION_MEANINGS) as ViolationKind[];

export const count = z.int().nonnegative();
export const amount = z.number().nonnegative();
export const lines = z.array(z.string());
// Whatever JSON.parse gives is JSON, so a walk through megabytes of crashed files would prove nothing.
export const json = z.custom<Json>((value) => value !== undefined);
const spread = z.object({ median: amount, max: amount });
const violationKind = z.enum(VIOLATION_KINDS);

export function countsBy<Key extends string>(keys: readonly Key[]): z.ZodType<Record<Key, number>> {
  const counts = z.object(Object.fromEntries(keys.map((key) => [key, count]))).catchall(count);
  return counts as z.ZodType<Record<string, number>>;
}

/** What the search of any subject reports. */
export const searchFields = {
  seed: z.number(),
  /** Crash points with at least one state checked. */
  crashPoints: count,
  /** Distinct states recovered and checked, those of crashes in recovery among them. */
  states: count,
  /** States that failed. One state can break several checks, so the kinds may add up to more. */
  violations: count,
};

export const pointCoverage = z.object({
  /** Crash points that the search could choose from. Above `crashPoints` when a state limit cut it short. */
  possiblePoints: count,
  /** Points at which every state that the model allows was decided: checked, or equivalent to one that was. */
  exhaustivePoints: count,
  /** The same number. Older files lack this name for it. */
  completePoints: count.optional(),
  /** Points at which only some were: the extremes, single effects, and seeded samples. */
  sampledPoints: count,
  /** Ways to choose the surviving effects that were tried, over all points. Several may give one state. */
  choicesTried: count,
  /** The base-10 logarithm of how many such ways there are, or of an upper bound on that. */
  choicesPossibleLog10: amount,
});

export const causeFields = {
  /** One line, such as "lost-commit after a crash that lost nothing on disk". */
  title: z.string(),
  states: count,
  /** The name, without `.json`, of the file in failures/ that explains one of them; null past the limit. */
  failure: z.string().regex(FAILURE_NAME, FAILURE_NAME_RULE).nullable(),
};

/** Verdicts rest on `violations` alone, so a file in which other fields contradict a zero is refused. */
export const NO_HIDDEN_VIOLATION = z.refine<{
  violations: number;
  violationKinds: object;
  causes: unknown[];
}>(
  ({ violations, violationKinds, causes }) =>
    violations > 0 || (causes.length === 0 && Object.values(violationKinds).every((states) => states === 0)),
  'violations is 0, but violationKinds or causes list some',
);

/** Each sync that an audit took away, by its call site or its call. */
export type SyncAudit = NonNullable<Stored<typeof auditSchema>['syncAudit']>;

export const auditSchema = z.object({
  /** Only if it was asked for. Null where states fail with every sync in place. */
  syncAudit: z
    .array(
      z.object({
        sync: z.string(),
        /** The first crash that fails without it. Null if none was found, which is no proof. */
        neededBy: z.string().nullable(),
        /** Checked without it. They are not among the result's states. */
        states: count,
      }),
    )
    .nullable()
    .optional(),
});

/** One scheme on one workload, model and seed. */
export interface Result extends Stored<typeof resultSchema> {}
export type Cause = Result['causes'][number];
const resultSchema = z.object({
  scheme: z.string(),
  workload: z.string(),
  model: z.string(),
  /** The experiment's part that this result belongs to; schemes are compared within a part. May be empty. */
  part: z.string(),
  /** Every crash point of a recorded run, crashes named in a file, or SIGKILL on the real disk. */
  method: z.enum(['search', 'script', 'kill']),
  /** `violations` marks a negative control. */
  expected: z.enum(['safe', 'violations']),
  /** Committed write transactions after the load. */
  transactions: count,
  clients: count,
  /** The binlog is synced every this many commit groups: 1 is full durability, 0 is never. */
  syncBinlog: count,
  /** Kinds of fault asked for, and how many of each struck. */
  faults: z.record(z.string(), count),
  /** All other settings, defaults filled in. */
  settings: z.record(z.string(), json),
  ...searchFields,
  crashPointsByPhase: countsBy(PHASES),
  violationKinds: countsBy(VIOLATION_KINDS),
  coverage: z.object({
    /** Recorded runs: more than one with faults or varied options. */
    runs: count,
    /** Like `crashPoints`, these leave out the `variedRuns`. */
    ...pointCoverage.shape,
    /** Disks that were built and not recovered, as recovery cannot tell them from one that was. Never among `states`. */
    equivalentStates: count.optional(),
    /** States that came from a crash during recovery. */
    nestedStates: count,
    /** Rounds of more commits, another crash and another recovery. They are not counted in `states`. */
    followUpRounds: count,
  }),
  /** The short runs that were added, by their theme. Their states, violations and faults are among the result's. */
  variedRuns: z
    .array(
      z.object({
        theme: z.string(),
        workload: z.string(),
        runs: count,
        possiblePoints: count,
        crashPoints: count,
        completePoints: count,
        states: count,
        nestedStates: count,
        violations: count,
      }),
    )
    .optional(),
  /** The rare branches of the engine that it marks, and that no run or recovery of this search took. */
  unreached: lines.optional(),
  ...auditSchema.shape,
  /** States whose synced data was damaged on purpose, by outcome. The rest of them are violations. */
  damage: z.object({
    /** Recovered to the right answer. */
    harmless: count,
    /** Refused with a corruption error that names the file. */
    detected: count,
    /** In the binlog's last synced write, which is then dropped like a torn tail, with its commits. */
    undecidable: count,
  }),
  /** Failed states, grouped by cause, the largest group first. */
  causes: z.array(z.object({ ...causeFields, kinds: z.array(violationKind) })),
  /** From here to `contention`: one whole run without faults, load included, up to the last commit. */
  bytesWritten: countsBy(FILE_KINDS),
  syncs: count,
  /** `directory` counts the syncs of directories. */
  syncsByKind: countsBy([...FILE_KINDS, 'directory']),
  /** By column family. */
  flushes: z.record(z.string(), count),
  compactions: count,
  /** Waits for a lock; transactions run again after a deadlock or write conflict; the workload's own rollbacks. */
  contention: countsBy(CONTENTION_KINDS),
  /** After evenly spaced transactions of the first run, or at the scripted crashes or kills. */
  replayedItems: spread,
  recoveryBytesRead: spread,
});
export const COVERAGE_KEYS = resultSchema.shape.coverage.keyof().options;

/** summary.json. It holds no time and no path. */
export interface Summary extends Stored<typeof summarySchema> {}
export const summarySchema = z.object({
  formatVersion: z.literal(FORMAT_VERSION),
  /** The user's text. */
  name: z.string(),
  description: z.string(),
  /** Over all results: a state that several of them reach counts once. */
  distinctStates: count.optional(),
  results: z.array(resultSchema.check(NO_HIDDEN_VIOLATION)),
});

// Number('') is 0, so coercion alone would turn an empty cell into a measurement.
const decimal = z
  .string()
  .regex(/^\d+(\.\d+)?(e[+-]?\d+)?$/i, 'expected a number of zero or more')
  .transform(Number);

/** One line of timings.csv, whose columns have these names. */
export interface Timing extends Stored<typeof timingRowSchema> {}
export const timingRowSchema = z.object({
  /** The index of the result in summary.json. */
  result: decimal.pipe(count),
  scheme: z.string(),
  /** `recovery` is one open after a crash, `search` is a result's whole crash search. */
  measure: z.enum(['recovery', 'search']),
  medium: z.enum(['simulator', 'disk']),
  /** For a recovery: the transactions after the load that were acknowledged before the crash. */
  transactions: decimal.pipe(count),
  milliseconds: decimal.pipe(amount),
  /** An opaque label of the machine that took it. A search has a line for each. Older files have none. */
  host: z.string().optional(),
});

export type TimelineEntry = Stored<typeof timelineEntry>;
const timelineEntry = z.object({
  /** The file operation's number in its run; null for a note, such as an acknowledgement or a crash. */
  step: z.int().nullable(),
  phase: z.enum(PHASES).nullable(),
  /** Of a traced program: the system call that made the operation. */
  call: z.string().optional(),
  /** Such as "append 212 bytes at 4096 to db/000007.log". */
  text: z.string(),
  /** `kept` was not synced and survived all the same; `failed` is an operation that a fault hit. */
  fate: z.enum(['durable', 'kept', 'lost', 'torn', 'failed', 'note']),
});

/** What the failure of any subject holds. */
export const failureFields = {
  formatVersion: z.literal(FORMAT_VERSION),
  model: z.string(),
  seed: z.number(),
  title: z.string(),
  /** Where the crash fell, in a sentence. */
  crash: z.string(),
  /** The models under which its cause fails or, if it was not shrunk, that allow its state. None for a real crash. */
  models: lines,
  /** The last things that happened, and all earlier ones that were not durable. Oldest first. */
  timeline: z.array(timelineEntry),
  /** What `replay` needs, such as the crashed files. Reports ignore it. */
  reproduction: json,
};

const span = z.object({ first: count, last: count });

/** What the recovery of a failure's files found, and did. */
export type RecoveryAccount = Stored<typeof recoveryAccount>;
const recoveryAccount = z.object({
  /** The transactions that the binlog still holds, and those that the scheme read to replay them. */
  binlog: span,
  replayed: span.nullable(),
  families: z.array(
    z.object({
      name: z.string(),
      /** Its newest item on the disk, the WAL included, and that item's transaction where it is known. */
      persistedLsn: count,
      persistedTsn: count.nullable(),
      /** Its items in the transactions that were read, and those that the scheme's recovery wrote to it. */
      offered: count,
      applied: count,
    }),
  ),
});

const failureSize = z.object({ transactions: count, lostEffects: count });
const row = z.string().nullable();

/** failures/NAME.json */
export interface Failure extends Stored<typeof failureSchema> {}
export type FailureSize = Failure['shrunk']['to'];
export type Violation = Failure['violations'][number];
export type RowDifference = Failure['rows'][number];
export const failureSchema = z.object({
  ...failureFields,
  scheme: z.string(),
  workload: z.string(),
  violations: z.array(z.object({ kind: violationKind, message: z.string() })),
  /** Transactions, the load's and schema changes too, and lost effects: as first found, and as shown here. */
  shrunk: z.object({ from: failureSize, to: failureSize }),
  /** The lost operations that it needs, each with the source that issued it. Missing if it was not shrunk. */
  atFault: lines.optional(),
  /** A sync that prevents it; and how that was checked, or why there is none. */
  suggestion: z.string().nullable().optional(),
  reasoning: z.string().optional(),
  /** The source that threw, if the store did. */
  thrownAt: z.string().optional(),
  recovery: recoveryAccount.optional(),
  /** What `rows` are compared with, in a sentence. */
  comparedWith: z.string(),
  /** The first rows of a table or a `table.index` that differ, with null for no row; and how many do in all. */
  rows: z.array(z.object({ table: z.string(), key: z.string(), expected: row, recovered: row })),
  differingRows: count,
});

/** The first thing that is wrong, such as "results[2].states: missing". */
export function firstProblem(schema: z.ZodType, value: unknown): string | null {
  const issue = schema.safeParse(value, { reportInput: true }).error?.issues[0];
  if (issue === undefined) return null;
  const problem = issue.input === undefined ? 'missing' : issue.message.replace(/^Invalid \w+: /, '');
  return issue.path.length === 0 ? problem : `${z.core.toDotPath(issue.path)}: ${problem}`;
}

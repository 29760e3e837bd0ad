/** The records of an output folder. They are stored by users, so fields are added and never changed. */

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

/** summary.json. It holds no time and no path. */
export interface Summary {
  readonly formatVersion: typeof FORMAT_VERSION;
  /** The user's text. */
  readonly name: string;
  readonly description: string;
  /** Over all results: a state that several of them reach counts once. */
  readonly distinctStates?: number;
  readonly results: readonly Result[];
}

export interface Spread {
  readonly median: number;
  readonly max: number;
}

/** One scheme on one workload, model and seed. */
export interface Result {
  readonly scheme: string;
  readonly workload: string;
  readonly model: string;
  readonly seed: number;
  /** The experiment's part that this result belongs to; schemes are compared within a part. May be empty. */
  readonly part: string;
  /** Every crash point of a recorded run, crashes named in a file, or SIGKILL on the real disk. */
  readonly method: 'search' | 'script' | 'kill';
  /** `violations` marks a negative control. */
  readonly expected: 'safe' | 'violations';
  /** Committed write transactions after the load. */
  readonly transactions: number;
  readonly clients: number;
  /** The binlog is synced every this many commit groups: 1 is full durability, 0 is never. */
  readonly syncBinlog: number;
  /** Kinds of fault asked for, and how many of each struck. */
  readonly faults: Readonly<Record<string, number>>;
  /** All other settings, defaults filled in. */
  readonly settings: Readonly<Record<string, Json>>;

  /** Crash points with at least one state checked. */
  readonly crashPoints: number;
  readonly crashPointsByPhase: Readonly<Record<Phase, number>>;
  /** Distinct states recovered and checked, `coverage.nestedStates` among them. */
  readonly states: number;
  /** States that failed. One state can break several checks, so the kinds may add up to more. */
  readonly violations: number;
  readonly violationKinds: Readonly<Record<ViolationKind, number>>;
  readonly coverage: Coverage;
  /** States whose synced data was damaged on purpose, by outcome. The rest of them are violations. */
  readonly damage: {
    /** Recovered to the right answer. */
    readonly harmless: number;
    /** Refused with a corruption error that names the file. */
    readonly detected: number;
    /** In the binlog's last synced write, which is then dropped like a torn tail, with its commits. */
    readonly undecidable: number;
  };
  /** Failed states, grouped by cause, the largest group first. */
  readonly causes: readonly Cause[];

  /** From here to `contention`: one whole run without faults, load included, up to the last commit. */
  readonly bytesWritten: Readonly<Record<FileKind, number>>;
  readonly syncs: number;
  /** `directory` counts the syncs of directories. */
  readonly syncsByKind: Readonly<Record<FileKind | 'directory', number>>;
  /** By column family. */
  readonly flushes: Readonly<Record<string, number>>;
  readonly compactions: number;
  /** Waits for a lock; transactions run again after a deadlock or write conflict; the workload's own rollbacks. */
  readonly contention: Readonly<Record<(typeof CONTENTION_KINDS)[number], number>>;

  /** After evenly spaced transactions of the first run, or at the scripted crashes or kills. */
  readonly replayedItems: Spread;
  readonly recoveryBytesRead: Spread;
}

export interface Coverage {
  /** Recorded runs: more than one with faults or varied options. */
  readonly runs: number;
  /** Crash points that the search could choose from. Above `crashPoints` when a state limit cut it short. */
  readonly possiblePoints: number;
  /** Points at which every state that the model allows was checked. */
  readonly exhaustivePoints: number;
  /** Points at which only some were: the extremes, single effects, and seeded samples. */
  readonly sampledPoints: number;
  /** Ways to choose the surviving effects that were tried, over all points. Several may give one state. */
  readonly choicesTried: number;
  /** The base-10 logarithm of how many such ways there are, or of an upper bound on that. */
  readonly choicesPossibleLog10: number;
  /** States that came from a crash during recovery. */
  readonly nestedStates: number;
  /** Rounds of more commits, another crash and another recovery. They are not counted in `states`. */
  readonly followUpRounds: number;
}

export interface Cause {
  /** One line, such as "lost-commit: nothing on disk was lost". */
  readonly title: string;
  readonly kinds: readonly ViolationKind[];
  readonly states: number;
  /** The name, without `.json`, of the file in failures/ that explains one of them; null past the limit. */
  readonly failure: string | null;
}

/** One line of timings.csv, whose columns have these names. */
export interface Timing {
  /** The index of the result in summary.json. */
  readonly result: number;
  readonly scheme: string;
  /** `recovery` is one open after a crash, `search` is a result's whole crash search. */
  readonly measure: 'recovery' | 'search';
  readonly medium: 'simulator' | 'disk';
  /** For a recovery: the transactions after the load that were acknowledged before the crash. */
  readonly transactions: number;
  readonly milliseconds: number;
  /** An opaque label of the machine that took it. A search has a line for each. Older files have none. */
  readonly host?: string;
}

export interface Violation {
  readonly kind: ViolationKind;
  readonly message: string;
}

/** failures/NAME.json */
/** What the recovery of a failure's files found, and did. */
export interface RecoveryAccount {
  /** The transactions that the binlog still holds, and those that the scheme read to replay them. */
  readonly binlog: { readonly first: number; readonly last: number };
  readonly replayed: { readonly first: number; readonly last: number } | null;
  readonly families: readonly {
    readonly name: string;
    /** Its newest item on the disk, the WAL included, and that item's transaction where it is known. */
    readonly persistedLsn: number;
    readonly persistedTsn: number | null;
    /** Its items in the transactions that were read, and those that the scheme's recovery wrote to it. */
    readonly offered: number;
    readonly applied: number;
  }[];
}

export interface Failure {
  readonly formatVersion: typeof FORMAT_VERSION;
  readonly scheme: string;
  readonly workload: string;
  readonly model: string;
  readonly seed: number;
  readonly title: string;
  readonly violations: readonly Violation[];
  /** Where the crash fell, in a sentence. */
  readonly crash: string;
  /** Transactions, the load's and schema changes too, and lost effects: as first found, and as shown here. */
  readonly shrunk: { readonly from: FailureSize; readonly to: FailureSize };
  /** The models under which its cause fails or, if it was not shrunk, that allow its state. Empty for a real kill. */
  readonly models: readonly string[];
  /** The lost operations that it needs, each with the source that issued it. Missing if it was not shrunk. */
  readonly atFault?: readonly string[];
  /** A sync that prevents it; and how that was checked, or why there is none. */
  readonly suggestion?: string | null;
  readonly reasoning?: string;
  /** The source that threw, if the store did. */
  readonly thrownAt?: string;
  readonly recovery?: RecoveryAccount;
  /** The last things that happened, and all earlier ones that were not durable. Oldest first. */
  readonly timeline: readonly TimelineEntry[];
  /** What `rows` are compared with, in a sentence. */
  readonly comparedWith: string;
  /** The first rows that differ, and how many do in all. */
  readonly rows: readonly RowDifference[];
  readonly differingRows: number;
  /** What `replay` needs: the settings, the crashed files and the oracle's history. Reports ignore it. */
  readonly reproduction: Json;
}

export interface FailureSize {
  readonly transactions: number;
  readonly lostEffects: number;
}

export interface TimelineEntry {
  /** The file operation's number in its run; null for a note, such as an acknowledgement or a crash. */
  readonly step: number | null;
  readonly phase: Phase | null;
  /** Of a traced program: the system call that made the operation. */
  readonly call?: string;
  /** Such as "append 212 bytes at 4096 to db/000007.log". */
  readonly text: string;
  /** `kept` was not synced and survived all the same; `failed` is an operation that a fault struck. */
  readonly fate: 'durable' | 'kept' | 'lost' | 'torn' | 'failed' | 'note';
}

export interface RowDifference {
  /** A table, or `table.index`. */
  readonly table: string;
  readonly key: string;
  /** null where there is no row. */
  readonly expected: string | null;
  readonly recovered: string | null;
}

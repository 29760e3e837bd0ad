/** A row's name and its new text; null deletes it. */
export type Change = readonly [name: string, text: string | null];
/** An item's name and the LSN at which it entered a memtable. */
export type SeenItem = readonly [name: string, lsn: number];

/** A transaction as the workload asked for it. It is plain data, and goes into failure files as it is. */
export interface AskedTransaction {
  readonly description: string;
  readonly changes: readonly Change[];
  /** Set on the transaction that completes the load. */
  readonly endsLoad?: true;
  /** Set on the schema changes after the load. */
  readonly changesSchema?: true;
  /** Missing if the run never got as far as applying it. */
  items?: readonly SeenItem[];
}

/** What a recovery may come back with: the first `promised` to `submitted` transactions of the history. */
export interface Expectation {
  /** In commit order. It may have grown past `submitted` since. */
  readonly history: readonly AskedTransaction[];
  readonly promised: number;
  readonly submitted: number;
}

export const NOTHING_YET: Expectation = { history: [], promised: 0, submitted: 0 };

export function applyChanges(rows: Map<string, string>, changes: readonly Change[]): void {
  for (const [name, text] of changes) {
    if (text === null) rows.delete(name);
    else rows.set(name, text);
  }
}

export function rowsAfter(history: readonly AskedTransaction[], count: number): Map<string, string> {
  const rows = new Map<string, string>();
  for (let at = 0; at < count; at++) applyChanges(rows, history[at].changes);
  return rows;
}

/** How many transactions the schema and the load took, or infinity if they are not all in the history. */
export function loadLength(history: readonly AskedTransaction[]): number {
  return history.findIndex((transaction) => transaction.endsLoad) + 1 || Number.POSITIVE_INFINITY;
}

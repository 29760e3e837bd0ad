import { recordKey } from '../../engine/relational/system-family.js';
import { itemName } from './row-text.js';
import { rowName } from './table-shapes.js';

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
  /** Rows beside the store: values that each may have from now on, and the one that it must have. */
  readonly mayShow?: readonly Change[];
  readonly shows?: readonly Change[];
  /** Missing if the run never got as far as applying it. */
  items?: readonly SeenItem[];
}

/** What a recovery may come back with: the first `promised` to `submitted` transactions of the history. */
export interface Expectation {
  /** In commit order. It may have grown past `submitted` since. */
  readonly history: readonly AskedTransaction[];
  readonly promised: number;
  readonly submitted: number;
  /** How many promises about rows beside the store there were. */
  readonly shown?: number;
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

/** For each row beside the store, the values that it may have, the latest last. Any other row must be absent. */
export function rowsBeside({ history, submitted }: Expectation): Map<string, (string | null)[]> {
  const rows = new Map<string, (string | null)[]>();
  for (const { mayShow = [], shows = [] } of history.slice(0, submitted)) {
    for (const [name, text] of mayShow) rows.set(name, [...(rows.get(name) ?? [null]), text]);
    for (const [name, text] of shows) rows.set(name, [text]);
  }
  return rows;
}

/** How many transactions the schema and the load took, or infinity if they are not all in the history. */
export function loadLength(history: readonly AskedTransaction[]): number {
  return history.findIndex((transaction) => transaction.endsLoad) + 1 || Number.POSITIVE_INFINITY;
}

/** The store did something that is wrong whatever becomes of the power. */
export class WrongAnswer extends Error {
  override readonly name = 'WrongAnswer';
}

/** Rows by name that differ from others; null for one that is gone. */
export type Overlay = ReadonlyMap<string, string | null>;

const NO_OVERLAY: Overlay = new Map();

/** Hears of each change to a ledger, in order. */
export interface LedgerListener {
  submitted?(transaction: AskedTransaction): void;
  applied?(tsn: number, items: readonly SeenItem[]): void;
  acknowledged?(tsn: number, transaction: AskedTransaction): void;
}

/** The position record ends every batch. Its family is the system family, the first after the default. */
const END_OF_BATCH = itemName(1, recordKey('position'));

/** Writes down, while the workload runs, what was asked of the store and what the store promised. */
export class Ledger {
  #history: AskedTransaction[];
  #promised: number;
  #acknowledged: number;
  #applied: number;
  #shown = 0;
  #items: SeenItem[] = [];
  #rows: Map<string, string>;
  /** By TSN, what puts the rows back to before a transaction that this ledger saw acknowledged. */
  readonly #undo = new Map<number, Change[]>();
  readonly #listener: LedgerListener;

  /** `recovered` is all durable. */
  constructor(recovered: readonly AskedTransaction[] = [], listener: LedgerListener = {}) {
    this.#history = [...recovered];
    this.#promised = recovered.length;
    this.#acknowledged = recovered.length;
    this.#applied = recovered.length;
    this.#rows = rowsAfter(recovered, recovered.length);
    this.#listener = listener;
  }

  get expectation(): Expectation {
    return {
      history: this.#history,
      promised: this.#promised,
      submitted: this.#history.length,
      shown: this.#shown,
    };
  }

  /** What a reader must find while the store is up. Without a sync at each commit it is more than is promised. */
  get liveExpectation(): Expectation {
    return { history: this.#history, promised: this.#acknowledged, submitted: this.#history.length };
  }

  /** As of the last acknowledged transaction. */
  get rows(): ReadonlyMap<string, string> {
    return this.#rows;
  }

  /** Call it straight before the commit, so that this order is the commit order. */
  submit(transaction: AskedTransaction): void {
    this.#history.push(transaction);
    if (transaction.shows !== undefined) this.#shown++;
    this.#listener.submitted?.(transaction);
  }

  /** All but the newest `mayLose` transactions up to this one are now promised to survive a power cut. */
  acknowledge(transaction: AskedTransaction, tsn: number, mayLose: number): void {
    if (this.#history[tsn - 1] !== transaction) {
      const place = this.#history.indexOf(transaction) + 1;
      throw new WrongAnswer(`transaction ${place} of the commit order was acknowledged as number ${tsn}`);
    }
    for (; this.#acknowledged < tsn; this.#acknowledged++) {
      const { changes } = this.#history[this.#acknowledged];
      this.#undo.set(
        this.#acknowledged + 1,
        changes.map(([name]) => [name, this.#rows.get(name) ?? null]),
      );
      applyChanges(this.#rows, changes);
    }
    this.#promised = Math.max(this.#promised, tsn - mayLose);
    this.#listener.acknowledged?.(tsn, transaction);
  }

  /** A store that fails a commit and stays writable has thereby promised that it never takes effect. */
  withdraw(transaction: AskedTransaction): void {
    // Earlier expectations keep the old list, since a crash before now may still show the transaction.
    this.#history = this.#history.filter((other) => other !== transaction);
    this.#items = [];
  }

  /** A clean close makes every commit durable. */
  promiseAll(): void {
    this.#promised = this.#acknowledged;
  }

  sawItem(familyId: number, key: Uint8Array, lsn: number): void {
    const name = itemName(familyId, key);
    this.#items.push([name, lsn]);
    if (name !== END_OF_BATCH) return;
    const transaction = this.#history[this.#applied++];
    if (transaction === undefined)
      throw new WrongAnswer('the engine applied a transaction that nobody asked for');
    transaction.items = this.#items;
    this.#listener.applied?.(this.#applied, this.#items);
    this.#items = [];
  }

  /** How the rows after `prefix` transactions differ from `rows`. */
  overlayAt(prefix: number): Overlay {
    if (prefix === this.#acknowledged) return NO_OVERLAY;
    const overlay = new Map(
      this.#history.slice(this.#acknowledged, prefix).flatMap(({ changes }) => changes),
    );
    for (let tsn = this.#acknowledged; tsn > prefix; tsn--) {
      for (const [name, text] of this.#undo.get(tsn) ?? []) overlay.set(name, text);
    }
    return overlay;
  }

  textsOf(table: string, overlay: Overlay): string[] {
    const start = rowName(table, '');
    const texts: string[] = [];
    this.#rows.forEach((text, name) => {
      if (name.startsWith(start) && !overlay.has(name)) texts.push(text);
    });
    for (const [name, text] of overlay) if (name.startsWith(start) && text !== null) texts.push(text);
    return texts;
  }
}

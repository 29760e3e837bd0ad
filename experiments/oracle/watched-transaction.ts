import type { Key, Row } from '../../engine/relational/schema.js';
import type { ScanOptions, Transaction } from '../../engine/relational/transaction.js';
import type { Steps } from '../../engine/transactions/steps.js';
import type { Change } from './history.js';
import { type Ledger, WrongAnswer } from './ledger.js';
import { keyText, rowText, shortened } from './row-text.js';
import { rowName, type TableShape, type TableShapes } from './table-shapes.js';

/** Stands between the workload and the store: notes the writes as they were asked for, and checks point reads. */
export class WatchedTransaction implements Transaction {
  readonly changes: Change[] = [];
  readonly #inner: Transaction;
  readonly #ledger: Ledger;
  readonly #shapes: TableShapes;
  readonly #own = new Map<string, string | null>();

  constructor(inner: Transaction, ledger: Ledger, shapes: TableShapes) {
    this.#inner = inner;
    this.#ledger = ledger;
    this.#shapes = shapes;
  }

  get(table: string, key: Key): Row | undefined {
    const row = this.#inner.get(table, key);
    this.#checkRead(table, key, row, false);
    return row;
  }

  scan(table: string, options?: ScanOptions): Row[] {
    return this.#inner.scan(table, options);
  }

  *getForUpdate(table: string, key: Key): Steps<Row | undefined> {
    const row = yield* this.#inner.getForUpdate(table, key);
    this.#checkRead(table, key, row, true);
    return row;
  }

  *insert(table: string, row: Row): Steps {
    yield* this.#inner.insert(table, row);
    this.#noteRow(table, row);
  }

  *put(table: string, row: Row): Steps {
    yield* this.#inner.put(table, row);
    this.#noteRow(table, row);
  }

  *delete(table: string, key: Key): Steps<boolean> {
    const existed = yield* this.#inner.delete(table, key);
    const name = this.#nameOf(table, key);
    if (existed !== (this.#allowed(name, true)[0] !== null)) {
      throw new WrongAnswer(`a delete of ${name.replace('\t', ' ')} ${existed ? 'found a' : 'found no'} row`);
    }
    if (existed) this.#note(name, null);
    return existed;
  }

  #noteRow(table: string, row: Row): void {
    const { keyColumns, columns } = this.#shape(table);
    this.#note(rowName(table, rowText(keyColumns, row)), rowText(columns, row));
  }

  #note(name: string, text: string | null): void {
    this.changes.push([name, text]);
    this.#own.set(name, text);
  }

  #checkRead(table: string, key: Key, row: Row | undefined, locked: boolean): void {
    const name = this.#nameOf(table, key);
    const text = row === undefined ? null : rowText(this.#shape(table).columns, row);
    const allowed = this.#allowed(name, locked);
    if (allowed.includes(text)) return;
    const problem = `a read of ${name.replace('\t', ' ')} gave ${text ?? 'no row'}, not ${allowed[0] ?? 'no row'}`;
    throw new WrongAnswer(shortened(problem));
  }

  /** Under its lock a row has no commit under way, but for one that has failed. */
  #allowed(name: string, locked: boolean): (string | null)[] {
    const own = this.#own.get(name);
    if (own !== undefined) return [own];
    const allowed = this.#ledger.allowedReads(name);
    return locked ? allowed.slice(0, 1) : allowed;
  }

  #nameOf(table: string, key: Key): string {
    return rowName(table, keyText(this.#shape(table).keyColumns, key));
  }

  #shape(table: string): TableShape {
    return this.#shapes.get(table) as TableShape;
  }
}

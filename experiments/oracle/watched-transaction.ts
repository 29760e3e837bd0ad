import type { Key, Row } from '../../engine/relational/schema.js';
import type { ScanOptions, Transaction } from '../../engine/relational/transaction.js';
import type { Steps } from '../../engine/transactions/steps.js';
import { expectedScan, scannedColumns } from './expected-scan.js';
import type { Change } from './history.js';
import { type Ledger, type Overlay, WrongAnswer } from './ledger.js';
import { keyText, rowText, shortened } from './row-text.js';
import { rowName, type TableShape, type TableShapes } from './table-shapes.js';

/** Stands between the workload and the store: notes the writes as they were asked for, and checks each read. */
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
    this.#checkRow(table, key, row, false);
    return row;
  }

  scan(table: string, options: ScanOptions = {}): Row[] {
    const rows = this.#inner.scan(table, options);
    const shape = this.#shape(table);
    const answer = rows.map((row) => rowText(scannedColumns(shape, options), row)).join('; ');
    this.#check(`a scan of ${table}`, answer || 'no row', false, (overlay) => {
      const texts = this.#ledger.textsOf(table, new Map([...overlay, ...this.#own]));
      return expectedScan(texts, shape, options).join('; ') || 'no row';
    });
    return rows;
  }

  *getForUpdate(table: string, key: Key): Steps<Row | undefined> {
    const row = yield* this.#inner.getForUpdate(table, key);
    this.#checkRow(table, key, row, true);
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
    this.#check(
      `a delete of ${name}`,
      `${existed}`,
      true,
      (overlay) => `${this.#textOf(name, overlay) !== null}`,
    );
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

  #checkRow(table: string, key: Key, row: Row | undefined, locked: boolean): void {
    const name = this.#nameOf(table, key);
    const answer = row === undefined ? 'no row' : rowText(this.#shape(table).columns, row);
    this.#check(`a read of ${name}`, answer, locked, (overlay) => this.#textOf(name, overlay) ?? 'no row');
  }

  /** A read sees the acknowledged commits, and may see some that are under way. Under its lock a row has none. */
  #check(what: string, answer: string, locked: boolean, expected: (overlay: Overlay) => string): void {
    const { promised, submitted } = this.#ledger.liveExpectation;
    for (let prefix = promised; prefix <= (locked ? promised : submitted); prefix++) {
      if (expected(this.#ledger.overlayAt(prefix)) === answer) return;
    }
    const problem = `${what.replace('\t', ' ')} gave ${answer}, not ${expected(new Map())}`;
    throw new WrongAnswer(shortened(problem).slice(0, 600));
  }

  #textOf(name: string, overlay: Overlay): string | null {
    const changed = this.#own.has(name) ? this.#own.get(name) : overlay.get(name);
    return changed === undefined ? (this.#ledger.rows.get(name) ?? null) : changed;
  }

  #nameOf(table: string, key: Key): string {
    return rowName(table, keyText(this.#shape(table).keyColumns, key));
  }

  #shape(table: string): TableShape {
    return this.#shapes.get(table) as TableShape;
  }
}

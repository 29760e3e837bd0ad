import type { Key, Row } from '../../engine/relational/schema.js';
import type { ScanOptions, Transaction } from '../../engine/relational/transaction.js';
import type { Steps } from '../../engine/transactions/steps.js';
import { type Change, type Ledger, type Overlay, WrongAnswer } from './ledger.js';
import { keyText, parseRowText, rowText, shortened, valueText } from './row-text.js';
import { rowName, type TableShape, type TableShapes } from './table-shapes.js';

/** What a scan of these rows must return, worked out from their values and not from any key's bytes. */
function expectedScan(texts: readonly string[], shape: TableShape, options: ScanOptions): string[] {
  const { index, prefix = [], from = [], to = [], descending = false, limit } = options;
  const order = scannedOrder(shape, index);
  // Most rows are ruled out by their text alone, which spares taking them apart.
  const needed = prefix.map((value, at) => `${order[at]}=${valueText(value)}`);
  const [lower, upper] = [
    [...prefix, ...from],
    [...prefix, ...to],
  ];
  const found = texts
    .filter((text) => needed.every((part) => text.includes(part)))
    .map(parseRowText)
    .map((row) => ({ row, key: order.map((column) => row[column]) }))
    .filter(({ key }) => compareKeys(lower, key) <= 0 && compareKeys(upper, key) >= 0)
    .sort((one, other) => compareKeys(one.key, other.key) * (descending ? -1 : 1));
  return found.slice(0, limit).map(({ row }) => rowText(scannedColumns(shape, options), row));
}

function scannedColumns(shape: TableShape, { index }: ScanOptions): readonly string[] {
  return shape.indexes.get(index ?? '') ?? shape.columns;
}

function scannedOrder(shape: TableShape, index: string | undefined): readonly string[] {
  return shape.indexes.get(index ?? '') ?? shape.keyColumns;
}

/** Over as many columns as `one` has. Null comes first, and text goes by its bytes. */
function compareKeys(one: Key, other: Key): number {
  for (const [at, a] of one.entries()) {
    const b = other[at];
    if (a === b) continue;
    if (a === null || b === null) return a === null ? -1 : 1;
    const order =
      typeof a === 'number' || typeof b === 'number'
        ? Number(a) - Number(b)
        : Buffer.compare(Buffer.from(a), Buffer.from(b));
    if (order !== 0) return order;
  }
  return 0;
}

/** Stands between the workload and the store: notes the writes as they were asked for, and checks each read. */
export class WatchedTransaction implements Transaction {
  readonly changes: Change[] = [];
  readonly #inner: Transaction;
  readonly #ledger: Ledger;
  readonly #shapes: TableShapes;
  readonly #own = new Map<string, string | null>();
  readonly #keepsSnapshot: boolean;
  /** Under repeatable read: the prefixes of the commit order that its snapshot can still be. */
  #snapshot: number[] | undefined;

  constructor(inner: Transaction, ledger: Ledger, shapes: TableShapes, isolation: string) {
    this.#keepsSnapshot = isolation === 'repeatable-read';
    this.#inner = inner;
    this.#ledger = ledger;
    this.#shapes = shapes;
  }

  get(table: string, key: Key): Row | undefined {
    this.#begin();
    const row = this.#inner.get(table, key);
    this.#checkRow(table, key, row, false);
    return row;
  }

  scan(table: string, options: ScanOptions = {}): Row[] {
    this.#begin();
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
    this.#begin();
    const row = yield* this.#inner.getForUpdate(table, key);
    this.#checkRow(table, key, row, true);
    return row;
  }

  *insert(table: string, row: Row): Steps {
    this.#begin();
    yield* this.#inner.insert(table, row);
    this.#noteRow(table, row);
  }

  *put(table: string, row: Row): Steps {
    this.#begin();
    yield* this.#inner.put(table, row);
    this.#noteRow(table, row);
  }

  *delete(table: string, key: Key): Steps<boolean> {
    this.#begin();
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
    const { keyColumns, columns, namePrefix } = this.#shape(table);
    this.#note(rowText(keyColumns, row, namePrefix), rowText(columns, row));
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

  /** The snapshot is taken at the first operation. */
  #begin(): void {
    if (this.#keepsSnapshot) this.#snapshot ??= this.#visiblePrefixes();
  }

  /** A read sees the acknowledged commits, and may see some that are under way. */
  #visiblePrefixes(): number[] {
    const { promised, submitted } = this.#ledger.liveExpectation;
    const prefixes: number[] = [];
    for (let prefix = promised; prefix <= submitted; prefix++) prefixes.push(prefix);
    return prefixes;
  }

  /** A read under the row's lock must give its newest value, whatever the snapshot. */
  #check(what: string, answer: string, locked: boolean, expected: (overlay: Overlay) => string): void {
    const at = (prefix: number): string => expected(this.#ledger.overlayAt(prefix));
    const prefixes = locked
      ? this.#visiblePrefixes().slice(0, 1)
      : (this.#snapshot ?? this.#visiblePrefixes());
    if (locked || this.#snapshot === undefined) {
      if (prefixes.some((prefix) => at(prefix) === answer)) return;
    } else {
      this.#snapshot = prefixes.filter((prefix) => at(prefix) === answer);
      if (this.#snapshot.length > 0) return;
    }
    const problem = `${what.replace('\t', ' ')} gave ${answer}, not ${at(prefixes[0])}`;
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

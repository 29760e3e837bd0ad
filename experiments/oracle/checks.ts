import type { RowDifference } from '../../analysis/results/results.js';
import type { Row } from '../../engine/relational/schema.js';
import {
  type AskedTransaction,
  type Change,
  type Expectation,
  rowsAfter,
  rowsBeside,
  type SeenItem,
} from './ledger.js';
import type { ObservedTable } from './observation.js';
import { rowText } from './row-text.js';
import { splitRowName, type TableShape } from './table-shapes.js';

const textsByColumns = new WeakMap<readonly string[], WeakMap<Row, string>>();

/** States share the rows that they have in common, and so the texts of those rows' entries. */
function entryTexts(columns: readonly string[]): (row: Row) => string {
  const texts = textsByColumns.get(columns) ?? new WeakMap<Row, string>();
  textsByColumns.set(columns, texts);
  return (row) => {
    const known = texts.get(row);
    if (known !== undefined) return known;
    const text = rowText(columns, row);
    texts.set(row, text);
    return text;
  };
}

/** Where a table's secondary indexes and row counter differ from its own recovered rows. */
export function indexDifferences(name: string, table: ObservedTable, shape: TableShape): RowDifference[] {
  const differences: RowDifference[] = [];
  for (const [index, entries] of table.indexes) {
    const columns = shape.indexes.get(index) ?? shape.keyColumns;
    const textOf = entryTexts(columns);
    const missing = new Map<string, Row>();
    for (const row of table.rows) missing.set(textOf(row), row);
    const place = `${name}.${index}`;
    for (const entry of entries) {
      const recovered = textOf(entry);
      if (missing.delete(recovered)) continue;
      differences.push({ table: place, key: rowText(shape.keyColumns, entry), expected: null, recovered });
    }
    for (const [expected, row] of missing) {
      differences.push({ table: place, key: rowText(shape.keyColumns, row), expected, recovered: null });
    }
  }
  if (table.rowCount !== undefined && table.rowCount !== table.rows.length) {
    const counts = { expected: `${table.rows.length}`, recovered: `${table.rowCount}` };
    differences.push({ table: `${name}.(row counter)`, key: '', ...counts });
  }
  return differences;
}

interface MovedItem {
  readonly first: number | undefined;
  readonly now: number;
}

/** The recovered items whose LSN is not that of the last write to their key among the first `prefix`. */
export function movedItems(
  items: readonly SeenItem[],
  history: readonly AskedTransaction[],
  prefix: number,
): MovedItem[] {
  const firstLsns = new Map<string, number>();
  for (let at = 0; at < prefix; at++)
    for (const item of history[at].items ?? []) firstLsns.set(item[0], item[1]);
  const newFrom = firstUnseenLsn(history, prefix);
  return items
    .filter((item) => !(item[1] >= newFrom || firstLsns.get(item[0]) === item[1]))
    .map(([name, now]) => ({ first: firstLsns.get(name), now }));
}

/** The first `prefix` transactions. Those that only recovery ever applied had their first LSNs there. */
export function withRecoveredItems(
  items: readonly SeenItem[],
  history: readonly AskedTransaction[],
  prefix: number,
): AskedTransaction[] {
  const newFrom = firstUnseenLsn(history, prefix);
  return history.slice(0, prefix).map((transaction, at) => {
    if (transaction.items !== undefined) return transaction;
    return { ...transaction, items: at === prefix - 1 ? items.filter(([, lsn]) => lsn >= newFrom) : [] };
  });
}

/** Transactions that were never applied come last, after every LSN that was seen. */
function firstUnseenLsn(history: readonly AskedTransaction[], prefix: number): number {
  if (prefix === 0 || history[prefix - 1].items !== undefined) return Number.POSITIVE_INFINITY;
  let last = 0;
  for (let at = 0; at < prefix; at++)
    for (const [, lsn] of history[at].items ?? []) last = Math.max(last, lsn);
  return last + 1;
}

/** For each prefix of the submitted transactions, the empty one first: in how many rows it differs. */
export function distancesToPrefixes(rows: ReadonlyMap<string, string>, expectation: Expectation): number[] {
  const matching = new Map<string, boolean>();
  const distances = [rows.size];
  let distance = rows.size;
  for (let at = 0; at < expectation.submitted; at++) {
    for (const [name, text] of expectation.history[at].changes) {
      const recovered = rows.get(name) ?? null;
      const matches = recovered === text;
      distance += Number(matching.get(name) ?? recovered === null) - Number(matches);
      matching.set(name, matches);
    }
    distances.push(distance);
  }
  return distances;
}

/** The first promised transaction with a row that is back at an older value, if there is one. */
export function firstUndone(rows: ReadonlyMap<string, string>, expectation: Expectation): number | undefined {
  const { history, promised, submitted } = expectation;
  const undoneBy = new Map<string, number>();
  const showsRecovered = new Map<string, boolean>();
  for (let tsn = 1; tsn <= submitted; tsn++) {
    for (const [name, text] of new Map(history[tsn - 1].changes)) {
      const recovered = rows.get(name) ?? null;
      if (recovered === text) undoneBy.delete(name);
      else if (tsn <= promised && (showsRecovered.get(name) ?? recovered === null)) undoneBy.set(name, tsn);
      showsRecovered.set(name, recovered === text);
    }
  }
  return undoneBy.size === 0
    ? undefined
    : [...undoneBy.values()].reduce((one, other) => Math.min(one, other));
}

export function rowDifferences(
  rows: ReadonlyMap<string, string>,
  { history }: Expectation,
  prefix: number,
): RowDifference[] {
  const expected = rowsAfter(history, prefix);
  return [...new Set([...expected.keys(), ...rows.keys()])]
    .filter((name) => expected.get(name) !== rows.get(name))
    .sort()
    .map((name) => ({
      ...splitRowName(name),
      expected: expected.get(name) ?? null,
      recovered: rows.get(name) ?? null,
    }));
}

type Beside = ReadonlyMap<string, string> | undefined;

export function besideDifferences(seen: Beside, expectation: Expectation): RowDifference[] {
  if (seen === undefined) return [];
  const allowed = rowsBeside(expectation);
  return [...new Set([...allowed.keys(), ...seen.keys()])].sort().flatMap((name) => {
    const [texts = [null], recovered = null] = [allowed.get(name), seen.get(name)];
    return texts.includes(recovered)
      ? []
      : { ...splitRowName(name), expected: texts.at(-1) ?? null, recovered };
  });
}

/** What the lost transactions said of the rows beside the store stays true. No recovery makes those rows durable. */
export function besideAfter(seen: Beside, expectation: Expectation, prefix: number): AskedTransaction[] {
  const allowed = seen && rowsBeside(expectation);
  if (!allowed?.size) return [];
  const lost = expectation.history
    .slice(prefix, expectation.submitted)
    .filter((it) => it.mayShow ?? it.shows);
  const mayShow = [...allowed].flatMap(([name, texts]): Change[] =>
    texts.length > 1 ? [[name, seen?.get(name) ?? null]] : [],
  );
  const found = { description: 'what recovery found beside the database', changes: [], mayShow };
  return [...lost.map((it) => ({ ...it, changes: [] })), ...(mayShow.length > 0 ? [found] : [])];
}

import type { Row } from '../../engine/relational/schema.js';
import type { Store } from '../../engine/relational/store.js';
import type { Index, Table } from '../../engine/relational/table.js';
import type { Change, Expectation, SeenItem } from './ledger.js';
import { EntryMemo } from './memos.js';
import { itemName, parseRowText, rowText } from './row-text.js';
import { schemaRow, splitRowName, type TableShape, type TableShapes } from './table-shapes.js';

export interface ObservedTable {
  readonly rows: readonly Row[];
  /** The entries of each secondary index. */
  readonly indexes: ReadonlyMap<string, readonly Row[]>;
  readonly rowCount: number | undefined;
}

/** All that a store shows, as plain values. */
export interface Observation {
  readonly rows: ReadonlyMap<string, string>;
  readonly tables: ReadonlyMap<string, ObservedTable>;
  readonly items: readonly SeenItem[];
  /** Missing where there is no binlog to have a position in. */
  readonly enginePosition?: number;
  /** Rows or indexes that come out differently when they are read in another way. */
  readonly inconsistentReads: readonly string[];
}

interface SeenEntry {
  /** States share it, so it must not be changed. */
  readonly row: Row;
  readonly item: string;
  /** Both are empty for a secondary index. */
  readonly name: string;
  readonly text: string;
}

const memos = new WeakMap<TableShape, Map<string, EntryMemo<SeenEntry>>>();

/** So many of the newest changes are looked up by key, and so many entries of each index are read backwards. */
const SECOND_LOOKS = 6;

export function observe(store: Store, shapes: TableShapes, expectation: Expectation): Observation {
  const rows = new Map<string, string>();
  const tables = new Map<string, ObservedTable>();
  const items: SeenItem[] = [];
  const inconsistentReads: string[] = [];
  const reader = store.begin();
  for (const stored of store.tables) {
    const table = stored.name;
    for (const index of stored.indexes) rows.set(...schemaRow(table, index.name));
    const shape = shapes.get(table);
    if (shape === undefined) continue;
    const [[, primary], ...secondary] = stored.indexes.map((index): [string, Row[]] => {
      const memo = memoOf(shape, stored, index, store.familyIdOf(index));
      const forwards: Row[] = [];
      store.walkEntries(stored, index.name, (key, value, lsn) => {
        const { row, item, name, text } = memo.meaningOf(key, value);
        items.push([item, lsn]);
        forwards.push(row);
        const before = rows.size;
        // A row that comes twice adds no name.
        if (index === stored.primary && rows.set(name, text).size === before) inconsistentReads.push(name);
        return true;
      });
      const backwards = reader.scan(table, { index: index.name, descending: true, limit: SECOND_LOOKS });
      const keysOf = (some: Row[]): string => some.map((row) => rowText(shape.keyColumns, row)).join();
      if (keysOf(backwards.reverse()) !== keysOf(forwards.slice(-SECOND_LOOKS)))
        inconsistentReads.push(`${table}.${index.name}`);
      return [index.name, forwards];
    });
    const rowCount = shape.countRows ? store.rowCount(table) : undefined;
    tables.set(table, { rows: primary, indexes: new Map(secondary), rowCount });
  }
  // A point read goes through filters and a search by level, and may find what a scan does not.
  for (const name of namesToLookUp(expectation)) {
    const { table, key } = splitRowName(name);
    const shape = shapes.get(table);
    if (shape === undefined || !tables.has(table)) continue;
    const found = reader.get(table, Object.values(parseRowText(key)));
    if ((found && rowText(shape.columns, found)) !== rows.get(name)) inconsistentReads.push(name);
  }
  reader.rollback();
  return { rows, tables, items, enginePosition: store.enginePosition, inconsistentReads };
}

/** One for each index as the recovered catalog defines it, since decoding depends on that and on the bytes. */
function memoOf(shape: TableShape, table: Table, index: Index, familyId: number): EntryMemo<SeenEntry> {
  const byDefinition = memos.get(shape) ?? new Map<string, EntryMemo<SeenEntry>>();
  memos.set(shape, byDefinition);
  const { columns, indexes, rowChecksums } = table.stored;
  const definition = JSON.stringify([familyId, index.name, index.columns, indexes[0], columns, rowChecksums]);
  const memo =
    byDefinition.get(definition) ??
    new EntryMemo((key, value) => {
      const row = table.decodeEntry(index, key, value);
      const item = itemName(familyId, key);
      if (index !== table.primary) return { row, item, name: '', text: '' };
      return {
        row,
        item,
        name: rowText(shape.keyColumns, row, shape.namePrefix),
        text: rowText(shape.columns, row),
      };
    });
  byDefinition.set(definition, memo);
  return memo;
}

/** The newest changes, the newest deletions, and changes from all over the history. */
function namesToLookUp({ history, submitted }: Expectation): Set<string> {
  const changes: Change[] = [];
  for (let at = 0; at < submitted; at++) for (const change of history[at].changes) changes.push(change);
  const stride = Math.ceil(changes.length / SECOND_LOOKS);
  const chosen = [
    ...changes.slice(-SECOND_LOOKS),
    ...changes.filter((change) => change[1] === null).slice(-SECOND_LOOKS),
  ];
  for (let at = 0; at < changes.length; at += stride) chosen.push(changes[at]);
  return new Set(chosen.map(([name]) => name));
}

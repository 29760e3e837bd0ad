import type { Violation } from '../../analysis/results/results.js';
import type { Row } from '../../engine/relational/schema.js';
import type { Store } from '../../engine/relational/store.js';
import type { Index, Table } from '../../engine/relational/table.js';
import type { Change, Expectation, SeenItem } from './ledger.js';
import { EntryMemo } from './memos.js';
import { itemName, parseRowText, rowText } from './row-text.js';
import { FIRST_INDEX, schemaRow, splitRowName, type TableShape, type TableShapes } from './table-shapes.js';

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
  /** What lies beside the store, such as its backups. Each row is durable in its own time. */
  readonly beside?: ReadonlyMap<string, string>;
  /** The store is down after a failure, and may have lost what it had not promised to keep. */
  readonly keepsOnlyPromises?: boolean;
  /** What is wrong whichever transactions survived. */
  readonly problems?: readonly Violation[];
}

interface SeenEntry {
  /** States share it, so it must not be changed. */
  readonly row: Row;
  readonly item: string;
  /** Both are empty for a secondary index. */
  readonly name: string;
  readonly text: string;
}

interface IndexScan {
  readonly familyId: number;
  readonly isPrimary: boolean;
  /** Missing for a table that the workload does not have. */
  readonly memo: EntryMemo<SeenEntry> | undefined;
  readonly entries: Row[];
}

/** A key begins with the number of its index, or of a kind of record. Higher numbers may be a scheme's own keys. */
const [ROW_COUNT, LAST_INDEX] = [32, 0xffff];

const memos = new WeakMap<TableShape, Map<string, EntryMemo<SeenEntry>>>();

/** How many recent rows are also read by key, and entries of each index backwards, to catch what only a scan shows. */
const SECOND_LOOKS = 6;

export function observe(store: Store, shapes: TableShapes, expectation: Expectation): Observation {
  const rows = new Map<string, string>();
  const tables = new Map<string, ObservedTable>();
  const items: SeenItem[] = [];
  const inconsistentReads: string[] = [];
  const scans = new Map<number, IndexScan>();
  for (const stored of store.tables) {
    const shape = shapes.get(stored.name);
    for (const index of stored.indexes) {
      rows.set(...schemaRow(stored.name, index.name));
      const [familyId, isPrimary] = [store.familyIdOf(index), index === stored.primary];
      scans.set(index.id, {
        familyId,
        isPrimary,
        memo: shape && memoOf(shape, stored, index, familyId),
        entries: [],
      });
    }
  }
  const strays: string[] = [];
  store.walkFamilies((familyId, key, value, lsn) => {
    const number = numberAt(key, 0);
    const scan = scans.get(number);
    if (scan?.familyId !== familyId) {
      const index = number === ROW_COUNT ? numberAt(key, 4) : number;
      if (index >= FIRST_INDEX && index <= LAST_INDEX && scans.get(index)?.familyId !== familyId)
        strays.push(`index ${index} in column family ${familyId}`);
    } else if (scan.memo !== undefined) {
      const { row, item, name, text } = scan.memo.meaningOf(key, value);
      items.push([item, lsn]);
      scan.entries.push(row);
      const before = rows.size;
      // A row that comes twice adds no name.
      if (scan.isPrimary && rows.set(name, text).size === before) inconsistentReads.push(name);
    }
  });
  const reader = store.begin();
  for (const { name: table, indexes } of store.tables) {
    const shape = shapes.get(table);
    if (shape === undefined) continue;
    const [[, primary], ...secondary] = indexes.map((index): [string, Row[]] => {
      const { entries } = scans.get(index.id) as IndexScan;
      const backwards = reader.scan(table, { index: index.name, descending: true, limit: SECOND_LOOKS });
      const keysOf = (some: Row[]): string => some.map((row) => rowText(shape.keyColumns, row)).join();
      if (keysOf(backwards.reverse()) !== keysOf(entries.slice(-SECOND_LOOKS)))
        inconsistentReads.push(`${table}.${index.name}`);
      return [index.name, entries];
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
  const message = `${strays.length} entries belong to no index that exists, such as one of ${strays[0]}`;
  const problems = strays.length === 0 ? [] : [{ kind: 'index-mismatch', message } as const];
  return { rows, tables, items, enginePosition: store.enginePosition, inconsistentReads, problems };
}

function numberAt(key: Uint8Array, at: number): number {
  return ((key[at] << 24) | (key[at + 1] << 16) | (key[at + 2] << 8) | key[at + 3]) >>> 0;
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

import { ByteReader, ByteWriter, text, utf8 } from '../../lsm/encoding/coding.js';
import { corruption } from '../../lsm/errors.js';
import { readColumns, writeColumns } from '../codec/row-codec.js';
import type { Row } from '../schema.js';
import { type StoredTable, Table } from '../table.js';

/** Every event holds all that its translation needs, which therefore never reads the store. */
export type LoggedEvent =
  /** An insert has no `before`, and a delete no `after`. Both are whole rows. */
  | { readonly type: 'row'; readonly table: Table; readonly before?: Row; readonly after?: Row }
  /** The table's new definition, and the rows that the indexes created with it must take in. */
  | { readonly type: 'schema'; readonly table: Table; readonly rows: readonly Row[] }
  | { readonly type: 'row-count'; readonly table: Table; readonly before: number; readonly after: number };

export interface LoggedTransaction {
  /** Its place in the commit order, from 1. */
  readonly tsn: number;
  /** The LSN of its first item. Writes outside the binlog use up LSNs too, so counting would not find it. */
  readonly firstLsn: number;
  readonly events: readonly LoggedEvent[];
}

const HAS_BEFORE = 1;
const HAS_AFTER = 2;
const SCHEMA = 4;
const ROW_COUNT = 5;

const writer = new ByteWriter();

export function encodeTransaction({ tsn, firstLsn, events }: LoggedTransaction): Uint8Array {
  writer.clear();
  writer.fixed64(tsn);
  writer.fixed64(firstLsn);
  for (const event of events) {
    const { stored, id } = event.table;
    if (event.type === 'schema') {
      writer.byte(SCHEMA);
      writer.lengthPrefixed(utf8(JSON.stringify(stored)));
      writer.varint(event.rows.length);
      for (const row of event.rows) writeColumns(writer, stored.columns, row);
    } else if (event.type === 'row-count') {
      writer.byte(ROW_COUNT);
      writer.varint(id);
      writer.fixed64(event.before);
      writer.fixed64(event.after);
    } else {
      writer.byte((event.before ? HAS_BEFORE : 0) | (event.after ? HAS_AFTER : 0));
      writer.varint(id);
      if (event.before) writeColumns(writer, stored.columns, event.before);
      if (event.after) writeColumns(writer, stored.columns, event.after);
    }
  }
  return writer.copy();
}

export function decodeTransaction(
  payload: Uint8Array,
  path: string,
  tableWithId: (id: number) => Table,
): LoggedTransaction {
  const reader = new ByteReader(payload, path);
  const readRow = (table: Table): Row => readColumns(reader, table.stored.columns, {});
  const transaction = { tsn: reader.fixed64(), firstLsn: reader.fixed64(), events: [] as LoggedEvent[] };
  while (!reader.done) {
    const tag = reader.byte();
    if (tag === 0 || tag > ROW_COUNT) throw corruption(path, `an event has the unknown type ${tag}`);
    if (tag === SCHEMA) {
      const table = new Table(JSON.parse(text(reader.lengthPrefixed())) as StoredTable);
      const rows: Row[] = [];
      for (let count = reader.varint(); count > 0; count--) rows.push(readRow(table));
      transaction.events.push({ type: 'schema', table, rows });
      continue;
    }
    const table = tableWithId(reader.varint());
    if (tag === ROW_COUNT) {
      transaction.events.push({
        type: 'row-count',
        table,
        before: reader.fixed64(),
        after: reader.fixed64(),
      });
    } else {
      const before = tag & HAS_BEFORE ? readRow(table) : undefined;
      transaction.events.push({
        type: 'row',
        table,
        before,
        after: tag & HAS_AFTER ? readRow(table) : undefined,
      });
    }
  }
  return transaction;
}

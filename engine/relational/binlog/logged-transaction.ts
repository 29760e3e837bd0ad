import { ByteReader, ByteWriter, text, utf8 } from '../../lsm/encoding/coding.js';
import { corruption } from '../../lsm/errors.js';
import { readColumns, writeColumns } from '../codec/row-codec.js';
import type { Row } from '../schema.js';
import { type StoredTable, Table } from '../table.js';

/** An insert has no `before`, and a delete no `after`. Both are whole rows. */
export interface RowEvent {
  readonly type: 'row';
  readonly table: Table;
  readonly before?: Row;
  readonly after?: Row;
}

/** Both kinds carry the table's new definition. */
export type DefinitionEvent =
  /** With the rows that the indexes created by it must take in. */
  | { readonly type: 'schema'; readonly table: Table; readonly rows: readonly Row[] }
  /** With the keys of each index that it drops, in the definition's order. */
  | { readonly type: 'drop'; readonly table: Table; readonly keys: readonly (readonly Uint8Array[])[] };

/** Every event holds all that its translation needs, which therefore never reads the store. */
export type LoggedEvent =
  | RowEvent
  | DefinitionEvent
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
const DROP = 6;

const writer = new ByteWriter();

export function changesDefinition(event: LoggedEvent): event is DefinitionEvent {
  return event.type === 'schema' || event.type === 'drop';
}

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
    } else if (event.type === 'drop') {
      writer.byte(DROP);
      writer.lengthPrefixed(utf8(JSON.stringify(stored)));
      writer.varint(event.keys.length);
      for (const keys of event.keys) {
        writer.varint(keys.length);
        for (const key of keys) writer.lengthPrefixed(key);
      }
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
    if (tag === 0 || tag > DROP) throw corruption(path, `an event has the unknown type ${tag}`);
    if (tag === SCHEMA || tag === DROP) {
      const table = new Table(JSON.parse(text(reader.lengthPrefixed())) as StoredTable);
      transaction.events.push(
        tag === SCHEMA
          ? { type: 'schema', table, rows: readList(reader, () => readRow(table)) }
          : {
              type: 'drop',
              table,
              keys: readList(reader, () => readList(reader, () => reader.lengthPrefixed())),
            },
      );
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

function readList<Member>(reader: ByteReader, readMember: () => Member): Member[] {
  const members: Member[] = [];
  for (let count = reader.varint(); count > 0; count--) members.push(readMember());
  return members;
}

import { basename, dirname, join, resolve } from 'node:path';
import { tornOrDamaged } from '../../../engine/lsm/care/sound-records.js';
import { corruption, EngineError } from '../../../engine/lsm/errors.js';
import {
  changesDefinition,
  decodeTransaction,
  type LoggedEvent,
} from '../../../engine/relational/binlog/logged-transaction.js';
import { decodeSegment, type Segment } from '../../../engine/relational/binlog/segment-format.js';
import { Catalog } from '../../../engine/relational/catalog.js';
import type { Row } from '../../../engine/relational/schema.js';
import { BINLOG_DIRECTORY, DATABASE_DIRECTORY } from '../../../engine/relational/store-recovery.js';
import type { Table } from '../../../engine/relational/table.js';
import { UsageError } from '../../usage-error.js';
import { isFolder } from './file-dumps.js';
import { disk, readDatabase } from './open-database.js';
import { counted, hexOf, shown, warn } from './text.js';

const SEGMENT_NAME = /^binlog\.(\d{6,9})$/;

/** Of a store, its binlog folder or one segment. It throws at damage, after the lines before it. */
export function* dumpBinlog(path: string, hex: boolean): Generator<string, void> {
  const isWhole = isFolder(path);
  const files = isWhole ? segmentsIn(path) : [path];
  const tables = new KnownTables(dirname(files[0]));
  let previous: Segment | undefined;
  for (const file of files) {
    const bytes = disk.readFile(file);
    const segment = decodeSegment(bytes, file);
    const { number, scheme, storeId, firstTsn } = segment.header;
    if (previous !== undefined) checkSuccession(previous, segment, file);
    yield `${file}: segment ${number} of store ${hexOf(storeId)}, scheme ${scheme}, from transaction ${firstTsn}`;
    for (const payload of segment.transactions) {
      const { tsn, firstLsn, events } = decodeTransaction(payload, file, (id) => tables.withId(id));
      yield `transaction ${tsn}, first LSN ${firstLsn}`;
      for (const event of events) {
        if (changesDefinition(event)) tables.learn(event.table);
        yield `  ${eventLine(event, hex)}`;
      }
    }
    // In an older segment only the rotate record can be torn; the next one's first TSN shows any other loss.
    if (segment.end < bytes.length && file === files.at(-1)) throw tornOrDamaged(file, segment.end);
    previous = segment;
  }
  if (isWhole && previous?.hasSuccessor) throw corruption(dirname(files[0]), 'its newest segment is missing');
}

/** Rows can be read only by their table's definition, which a purge leaves in the engine alone. */
class KnownTables {
  readonly #engineDirectory: string | undefined;
  readonly #byId = new Map<number, Table>();

  constructor(binlogDirectory: string) {
    const engine = join(binlogDirectory, '..', DATABASE_DIRECTORY);
    const isInStore =
      basename(resolve(binlogDirectory)) === BINLOG_DIRECTORY && disk.stat(engine) !== undefined;
    this.#engineDirectory = isInStore ? engine : undefined;
  }

  learn(table: Table): void {
    this.#byId.set(table.id, table);
  }

  withId(id: number): Table {
    if (!this.#byId.has(id) && this.#engineDirectory !== undefined) {
      for (const table of readDatabase(
        this.#engineDirectory,
        (database) => new Catalog(database).allTables,
      )) {
        if (!this.#byId.has(table.id)) this.learn(table);
      }
    }
    const table = this.#byId.get(id);
    if (table !== undefined) return table;
    throw new EngineError('not-found', `neither these segments nor their store's engine define table ${id}`);
  }
}

function segmentsIn(path: string): string[] {
  const inner = join(path, BINLOG_DIRECTORY);
  const directory = disk.stat(inner)?.type === 'directory' ? inner : path;
  const numberOf = (name: string) => Number(SEGMENT_NAME.exec(name)?.[1]);
  const names = disk.list(directory).filter((name) => SEGMENT_NAME.test(name));
  if (names.length === 0)
    throw new UsageError(`${path} holds no binlog; name a store, its binlog folder or a segment`);
  return names.sort((a, b) => numberOf(a) - numberOf(b)).map((name) => join(directory, name));
}

function checkSuccession({ header, transactions }: Segment, { header: next }: Segment, path: string): void {
  if (hexOf(next.storeId) !== hexOf(header.storeId))
    throw corruption(path, 'it was written by another store');
  const expected = header.firstTsn + transactions.length;
  if (next.firstTsn === expected) return;
  const gap = `transactions ${expected} to ${next.firstTsn - 1} are missing before ${path}`;
  if (next.number === header.number + 1) throw new EngineError('corruption', gap);
  warn(`${gap}, as after an unfinished purge`);
}

function eventLine(event: LoggedEvent, hex: boolean): string {
  const { name, stored } = event.table;
  if (event.type === 'schema')
    return `schema ${name} ${JSON.stringify(stored)}, ${counted(event.rows.length, 'row')} indexed`;
  if (event.type === 'drop') {
    const { allIndexes, changedAt, isDropped } = event.table;
    const index = allIndexes.find(({ droppedAt }) => droppedAt === changedAt);
    const keys = event.keys.reduce((sum, { length }) => sum + length, 0);
    return `drop ${isDropped ? `table ${name}` : `index ${name}.${index?.name}`}, ${counted(keys, 'key')} deleted`;
  }
  if (event.type === 'row-count') return `row-count ${name} ${event.before} -> ${event.after}`;
  const verb = event.before === undefined ? 'insert' : event.after === undefined ? 'delete' : 'update';
  const rows = [event.before, event.after].flatMap((row) => (row === undefined ? [] : rowText(row, hex)));
  return `${verb} ${name} ${rows.join(' -> ')}`;
}

function rowText(row: Row, hex: boolean): string {
  const columns = Object.entries(row).map(
    ([name, value]) => `${name}=${value instanceof Uint8Array ? shown(value, hex) : JSON.stringify(value)}`,
  );
  return `(${columns.join(', ')})`;
}

import { ByteReader, ByteWriter, text, utf8 } from '../encoding/coding.js';
import { TRAILER_LENGTH } from '../encoding/internal-key.js';
import { corruption, EngineError } from '../errors.js';
import { decodeLink, encodeLink, type WalLink } from '../log/wal-link.js';
import { MAX_LEVELS } from '../options/options.js';

export interface TableMetadata {
  readonly number: number;
  readonly size: number;
  /** Internal keys. */
  readonly smallest: Uint8Array;
  readonly largest: Uint8Array;
  readonly smallestSequence: number;
  readonly largestSequence: number;
  /** In seconds: when the oldest of its data was flushed. Known only under a clock. */
  readonly oldestAncestorTime?: number;
}

/** One record of the MANIFEST: a change to one family, and to the counters of the database. */
export interface VersionEdit {
  familyId: number;
  /** The name of the family that this edit creates. */
  addFamily?: string;
  dropFamily?: boolean;
  comparator?: string;
  /** The family's values end in the time of their write. */
  stampsValues?: boolean;
  /** All that the family wrote to WALs below this number is in tables. */
  logNumber?: number;
  /** No WAL below this number is needed, by any family or prepare. */
  minLogNumberToKeep?: number;
  nextFileNumber?: number;
  lastSequence?: number;
  maxFamilyId?: number;
  /**
   * The first sequences of the undecided transactions that may have items in tables. Present, if only as an
   * empty list, in every database that was ever opened under write-prepared.
   */
  undecided?: readonly number[];
  /** Says that the WALs from `minLogNumberToKeep` on are linked, and names the newest that was closed. */
  walLink?: WalLink;
  deletedTables?: { readonly level: number; readonly number: number }[];
  newTables?: { readonly level: number; readonly table: TableMetadata }[];
  /** In an atomic group: how many of its edits follow this one. */
  remainingInGroup?: number;
}

const Tag = {
  comparator: 1,
  logNumber: 2,
  nextFileNumber: 3,
  lastSequence: 4,
  compactCursor: 5,
  deletedFile: 6,
  previousLogNumber: 9,
  minLogNumberToKeep: 10,
  newFile2: 100,
  newFile4: 103,
  familyId: 200,
  addFamily: 201,
  dropFamily: 202,
  maxFamilyId: 203,
  remainingInGroup: 300,
  /** These three are our own, and RocksDB skips them. */
  stampsValues: 0x3f00,
  undecided: 0x3f01,
  walLink: 0x3f02,
} as const;

/** A tag with this bit is followed by a length, and may be skipped by a reader that does not know it. */
const IGNORABLE_TAG = 1 << 13;
const END_OF_TABLE_FIELDS = 1;
const OLDEST_ANCESTOR_TIME_FIELD = 5;
/** A field of a table with this bit must not be skipped. */
const REQUIRED_TABLE_FIELD = 1 << 6;

const FOREIGN_TAGS: Readonly<Record<number, string>> = {
  7: "a table in LevelDB's form",
  102: 'a table in another of the db_paths',
  400: 'a blob file',
  401: 'a blob file',
};

const NUMBER_FIELDS = [
  'logNumber',
  'nextFileNumber',
  'lastSequence',
  'minLogNumberToKeep',
  'maxFamilyId',
  'remainingInGroup',
] as const;
const NUMBER_FIELD_BY_TAG = new Map(
  [...NUMBER_FIELDS, 'familyId' as const].map((field) => [Tag[field] as number, field]),
);

export function encodeEdit(edit: VersionEdit): Uint8Array {
  const writer = new ByteWriter();
  const number = (tag: number, value: number | undefined): void => {
    if (value === undefined) return;
    writer.varint(tag);
    writer.varint(value);
  };
  const name = (tag: number, value: string | undefined): void => {
    if (value === undefined) return;
    writer.varint(tag);
    writer.lengthPrefixed(utf8(value));
  };
  name(Tag.comparator, edit.comparator);
  if (edit.stampsValues) name(Tag.stampsValues, '');
  if (edit.undecided !== undefined) {
    const list = new ByteWriter();
    for (const sequence of edit.undecided) list.varint(sequence);
    writer.varint(Tag.undecided);
    writer.lengthPrefixed(list.view());
  }
  if (edit.walLink !== undefined) {
    writer.varint(Tag.walLink);
    writer.lengthPrefixed(encodeLink(edit.walLink));
  }
  for (const field of NUMBER_FIELDS) number(Tag[field], edit[field]);
  for (const deleted of edit.deletedTables ?? []) {
    number(Tag.deletedFile, deleted.level);
    writer.varint(deleted.number);
  }
  for (const { level, table } of edit.newTables ?? []) {
    const time = table.oldestAncestorTime;
    number(time === undefined ? Tag.newFile2 : Tag.newFile4, level);
    writer.varint(table.number);
    writer.varint(table.size);
    writer.lengthPrefixed(table.smallest);
    writer.lengthPrefixed(table.largest);
    writer.varint(table.smallestSequence);
    writer.varint(table.largestSequence);
    if (time === undefined) continue;
    const field = new ByteWriter();
    field.varint(time);
    writer.varint(OLDEST_ANCESTOR_TIME_FIELD);
    writer.lengthPrefixed(field.view());
    writer.varint(END_OF_TABLE_FIELDS);
  }
  if (edit.familyId !== 0) number(Tag.familyId, edit.familyId);
  name(Tag.addFamily, edit.addFamily);
  if (edit.dropFamily) writer.varint(Tag.dropFamily);
  return writer.copy();
}

export function decodeEdit(record: Uint8Array, path: string): VersionEdit {
  const reader = new ByteReader(record, path);
  const edit: VersionEdit = { familyId: 0 };
  while (!reader.done) {
    const tag = reader.varint();
    const field = NUMBER_FIELD_BY_TAG.get(tag);
    if (field === undefined) readField(edit, tag, reader, path);
    else edit[field] = reader.varint();
  }
  return edit;
}

function readField(edit: VersionEdit, tag: number, reader: ByteReader, path: string): void {
  switch (tag) {
    case Tag.comparator:
      edit.comparator = text(reader.lengthPrefixed());
      return;
    case Tag.addFamily:
      edit.addFamily = text(reader.lengthPrefixed());
      return;
    case Tag.stampsValues:
      reader.lengthPrefixed();
      edit.stampsValues = true;
      return;
    case Tag.undecided:
      edit.undecided = readNumbers(new ByteReader(reader.lengthPrefixed(), path));
      return;
    case Tag.walLink:
      edit.walLink = decodeLink(reader.lengthPrefixed(), path);
      return;
    case Tag.dropFamily:
      edit.dropFamily = true;
      return;
    case Tag.deletedFile:
      edit.deletedTables ??= [];
      edit.deletedTables.push({ level: readLevel(reader, path), number: reader.varint() });
      return;
    case Tag.newFile2:
    case Tag.newFile4:
      edit.newTables ??= [];
      edit.newTables.push({
        level: readLevel(reader, path),
        table: readTable(reader, path, tag === Tag.newFile4),
      });
      return;
    case Tag.previousLogNumber:
      reader.varint();
      return;
    case Tag.compactCursor:
      reader.varint();
      reader.lengthPrefixed();
      return;
    default:
      if ((tag & IGNORABLE_TAG) === 0) {
        throw new EngineError(
          'not-supported',
          `${path} holds ${FOREIGN_TAGS[tag] ?? `an edit with tag ${tag}`}`,
        );
      }
      reader.lengthPrefixed();
  }
}

function readNumbers(reader: ByteReader): number[] {
  const numbers: number[] = [];
  while (!reader.done) numbers.push(reader.varint());
  return numbers;
}

function readLevel(reader: ByteReader, path: string): number {
  const level = reader.varint();
  if (level >= MAX_LEVELS) throw corruption(path, `it puts a table in level ${level}`);
  return level;
}

function readTable(reader: ByteReader, path: string, hasFields: boolean): TableMetadata {
  const table = {
    number: reader.varint(),
    size: reader.varint(),
    // Copies, because views would keep the whole MANIFEST in memory.
    smallest: new Uint8Array(reader.lengthPrefixed()),
    largest: new Uint8Array(reader.lengthPrefixed()),
    smallestSequence: reader.varint(),
    largestSequence: reader.varint(),
  };
  if (Math.min(table.smallest.length, table.largest.length) < TRAILER_LENGTH) {
    throw corruption(path, `table ${table.number} has a bound that is not an internal key`);
  }
  const oldestAncestorTime = hasFields ? readTableFields(reader, path) : 0;
  return oldestAncestorTime === 0 ? table : { ...table, oldestAncestorTime };
}

/** Returns the table's time, the only one of them that is used here; 0 if it has none. */
function readTableFields(reader: ByteReader, path: string): number {
  let time = 0;
  for (let field = reader.varint(); field !== END_OF_TABLE_FIELDS; field = reader.varint()) {
    if ((field & REQUIRED_TABLE_FIELD) !== 0) {
      throw new EngineError('not-supported', `${path} describes a table with field ${field}`);
    }
    const value = reader.lengthPrefixed();
    if (field === OLDEST_ANCESTOR_TIME_FIELD) time = new ByteReader(value, path).varint();
  }
  return time;
}

import { ByteReader, ByteWriter, text, utf8 } from '../encoding/coding.js';
import { BYTEWISE } from '../encoding/comparator.js';
import { BlockBuilder } from './block-builder.js';
import { BlockCursor, PROPERTIES_LAYOUT } from './block-cursor.js';

/** The family id of a table that was written outside any database. */
export const UNKNOWN_COLUMN_FAMILY = 0x7fff_ffff;

export const IndexType = { binarySearch: 0, hashSearch: 1, partitioned: 2, withFirstKey: 3 } as const;

/** What a table says about itself, under RocksDB's names. Sizes are in bytes; a name not given is empty. */
export interface TableProperties {
  readonly numEntries: number;
  /** Deletions and single deletions. */
  readonly numDeletions: number;
  readonly numMergeOperands: number;
  readonly numRangeDeletions: number;
  readonly numDataBlocks: number;
  readonly numFilterEntries: number;
  /** Of the internal keys, before any compression. */
  readonly rawKeySize: number;
  readonly rawValueSize: number;
  /** Of the data blocks as stored. They come first in the file. */
  readonly dataSize: number;
  /** Before compression. */
  readonly indexSize: number;
  readonly filterSize: number;
  readonly columnFamilyId: number;
  readonly columnFamilyName: string;
  readonly comparatorName: string;
  readonly mergeOperatorName: string;
  readonly prefixExtractorName: string;
  readonly filterPolicyName: string;
  readonly compressionName: string;
  /** In seconds since 1970, or 0 if unknown. */
  readonly creationTime: number;
  readonly indexType: number;
  readonly indexKeyIsUserKey: boolean;
  readonly indexValueIsDeltaEncoded: boolean;
  readonly wholeKeyFiltering: boolean;
  readonly prefixFiltering: boolean;
  /** 0 unless the file was made for ingestion. */
  readonly externalFileVersion: number;
  /** What RocksDB may write into a file as it ingests it. No checksum covers it. */
  readonly storedGlobalSequence: number;
}

type PropertyName = keyof TableProperties;

interface Form<Value> {
  /** What a table means if it lacks the property. */
  readonly absent: Value;
  write(writer: ByteWriter, value: Value): void;
  read(reader: ByteReader): Value;
}

const VARINT: Form<number> = {
  absent: 0,
  write: (to, value) => to.varint(value),
  read: (from) => from.varint(),
};
const FIXED32: Form<number> = {
  absent: 0,
  write: (to, value) => to.fixed32(value),
  read: (from) => from.fixed32(),
};
const FIXED64: Form<number> = {
  absent: 0,
  write: (to, value) => to.fixed64(value),
  read: (from) => from.fixed64(),
};
const FLAG: Form<boolean> = {
  absent: false,
  write: (to, value) => to.byte(value ? 1 : 0),
  read: (from) => from.varint() !== 0,
};
const DIGIT_ZERO = 0x30;
const DIGIT_FLAG: Form<boolean> = {
  absent: true,
  write: (to, value) => to.byte(DIGIT_ZERO + (value ? 1 : 0)),
  read: (from) => from.byte() !== DIGIT_ZERO,
};
const TEXT: Form<string> = {
  absent: '',
  write: (to, value) => to.bytes(utf8(value)),
  read: (from) => text(from.bytes(from.remaining)),
};
/** The name of an object that RocksDB may lack. */
const OBJECT_NAME: Form<string> = {
  absent: '',
  write: (to, value) => TEXT.write(to, value || 'nullptr'),
  read: (from) => TEXT.read(from).replace(/^nullptr$/, ''),
};

/** In the order of their keys, each of which has `rocksdb.` before it. */
const STORED: { readonly [Name in PropertyName]: readonly [string, Form<TableProperties[Name]>] } = {
  indexType: ['block.based.table.index.type', FIXED32],
  prefixFiltering: ['block.based.table.prefix.filtering', DIGIT_FLAG],
  wholeKeyFiltering: ['block.based.table.whole.key.filtering', DIGIT_FLAG],
  columnFamilyId: ['column.family.id', { ...VARINT, absent: UNKNOWN_COLUMN_FAMILY }],
  columnFamilyName: ['column.family.name', TEXT],
  comparatorName: ['comparator', TEXT],
  compressionName: ['compression', TEXT],
  creationTime: ['creation.time', VARINT],
  dataSize: ['data.size', VARINT],
  numDeletions: ['deleted.keys', VARINT],
  storedGlobalSequence: ['external_sst_file.global_seqno', FIXED64],
  externalFileVersion: ['external_sst_file.version', FIXED32],
  filterPolicyName: ['filter.policy', TEXT],
  filterSize: ['filter.size', VARINT],
  indexKeyIsUserKey: ['index.key.is.user.key', FLAG],
  indexSize: ['index.size', VARINT],
  indexValueIsDeltaEncoded: ['index.value.is.delta.encoded', FLAG],
  numMergeOperands: ['merge.operands', VARINT],
  mergeOperatorName: ['merge.operator', OBJECT_NAME],
  numDataBlocks: ['num.data.blocks', VARINT],
  numEntries: ['num.entries', VARINT],
  numFilterEntries: ['num.filter_entries', VARINT],
  numRangeDeletions: ['num.range-deletions', VARINT],
  prefixExtractorName: ['prefix.extractor.name', OBJECT_NAME],
  rawKeySize: ['raw.key.size', VARINT],
  rawValueSize: ['raw.value.size', VARINT],
};

interface Field {
  readonly name: PropertyName;
  readonly key: Uint8Array;
  readonly form: Form<unknown>;
}

const FIELDS: readonly Field[] = Object.entries(STORED).map(([name, [key, form]]) => ({
  name: name as PropertyName,
  key: utf8(`rocksdb.${key}`),
  form,
}));

const EXPECTED_BLOCK_BYTES = 768;

export function encodeProperties(properties: TableProperties): Uint8Array {
  const block = new BlockBuilder(Number.POSITIVE_INFINITY, EXPECTED_BLOCK_BYTES);
  const value = new ByteWriter();
  for (const { name, key, form } of FIELDS) {
    // RocksDB takes a table with either of these for an ingested one, whatever their values.
    const external = name === 'storedGlobalSequence' || name === 'externalFileVersion';
    if (external && properties.externalFileVersion === 0) continue;
    value.clear();
    form.write(value, properties[name]);
    if (value.length > 0) block.add(key, key.length, value.view());
  }
  return block.finish();
}

/** Makes a function that decodes only these properties, which is far cheaper than decoding all. */
export function propertiesDecoder<Name extends PropertyName>(
  ...names: Name[]
): (block: Uint8Array, path: string) => Pick<TableProperties, Name> {
  const fields = FIELDS.filter((field) => names.includes(field.name as Name));
  const absent = Object.fromEntries(fields.map((field) => [field.name, field.form.absent]));
  return (block, path) => {
    const properties = { ...absent };
    for (const cursor = openProperties(block, path); cursor.valid; cursor.next()) {
      const field = fieldAt(cursor, fields);
      if (field !== undefined) properties[field.name] = field.form.read(new ByteReader(cursor.value(), path));
    }
    return properties as Pick<TableProperties, Name>;
  };
}

export const decodeProperties: (block: Uint8Array, path: string) => TableProperties = propertiesDecoder(
  ...FIELDS.map((field) => field.name),
);

/** Where in the block the eight bytes of `storedGlobalSequence` lie, if it has them. */
export function globalSequenceOffset(block: Uint8Array, path: string): number | undefined {
  for (const cursor = openProperties(block, path); cursor.valid; cursor.next()) {
    const found = fieldAt(cursor, FIELDS)?.name === 'storedGlobalSequence';
    if (found && cursor.valueEnd - cursor.valueStart === 8) return cursor.valueStart;
  }
  return undefined;
}

function openProperties(block: Uint8Array, path: string): BlockCursor {
  const cursor = new BlockCursor(path, BYTEWISE, PROPERTIES_LAYOUT);
  cursor.open(block);
  cursor.next();
  return cursor;
}

function fieldAt({ key, keyLength }: BlockCursor, fields: readonly Field[]): Field | undefined {
  for (const field of fields) {
    if (field.key.length !== keyLength) continue;
    // From the end, because the keys begin alike.
    let at = keyLength - 1;
    while (at >= 0 && field.key[at] === key[at]) at--;
    if (at < 0) return field;
  }
  return undefined;
}

import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { ByteWriter, EMPTY } from '../encoding/coding.js';
import { BUILT_IN_COMPARATORS, BYTEWISE, type Comparator } from '../encoding/comparator.js';
import { compareInternal, MAX_SEQUENCE, sequenceOf, typeOf, userKeyOf } from '../encoding/internal-key.js';
import { corruption, EngineError } from '../errors.js';
import { isDeletion } from '../read/item-meaning.js';
import { DEFAULT_TABLE_OPTIONS } from '../table/table-options.js';
import type { TableProperties } from '../table/table-properties.js';
import { readTableProperties, TableReader } from '../table/table-reader.js';
import type { TableMetadata } from '../version/version-edit.js';

export interface Item {
  /** An internal key. */
  readonly key: Uint8Array;
  readonly value: Uint8Array;
}

/** All that reading one table takes, outside an open database. */
export interface TableSource {
  readonly fs: FileSystem;
  readonly path: string;
  readonly comparator: Comparator;
  /** Counts only for an ingested table. */
  readonly globalSequence?: number;
}

export type TableBounds = Pick<
  TableMetadata,
  'smallest' | 'largest' | 'smallestSequence' | 'largestSequence'
>;

/** One of `custom`, or a built-in one. */
export function comparatorNamed(name: string, custom: readonly Comparator[], user: string): Comparator {
  const comparator = [...custom, ...Object.values(BUILT_IN_COMPARATORS)].find((each) => each.name === name);
  if (comparator === undefined)
    throw new EngineError('not-supported', `${user} needs the comparator ${name}`);
  return comparator;
}

export function propertiesOf(fs: FileSystem, path: string): TableProperties {
  const file = fs.openForReading(path);
  try {
    return readTableProperties(file, path);
  } finally {
    file.close();
  }
}

/** Stands in for the table's comparator where the table is only read from end to end. */
export function unorderedSource(fs: FileSystem, path: string): TableSource {
  return { fs, path, comparator: { name: propertiesOf(fs, path).comparatorName, compare: BYTEWISE.compare } };
}

export function withTable<Result>(source: TableSource, use: (reader: TableReader) => Result): Result {
  const reader = openTable(source);
  try {
    return use(reader);
  } finally {
    reader.close();
  }
}

/** The file is open from the first item until the last, or until `return`. */
export function* itemsOf(source: TableSource): Generator<Item, void> {
  const reader = openTable(source);
  try {
    const items = reader.iterator({ fillCache: false });
    for (items.seekToFirst(); items.valid; items.next()) {
      yield { key: items.key.slice(0, items.keyLength), value: items.value() };
    }
  } finally {
    reader.close();
  }
}

/** Checks every checksum, the order and count of the items, and the filter. Undefined for an empty table. */
export function scanTable(source: TableSource): TableBounds | undefined {
  const { path, comparator } = source;
  return withTable(source, (reader) => {
    reader.verifyChecksums();
    const items = reader.iterator({ fillCache: false });
    const previous = new ByteWriter();
    const bounds = { smallest: EMPTY, smallestSequence: MAX_SEQUENCE, largestSequence: 0 };
    let count = 0;
    for (items.seekToFirst(); items.valid; items.next()) {
      const { key, keyLength } = items;
      if (++count === 1) bounds.smallest = key.slice(0, keyLength);
      else if (compareInternal(comparator, previous.buffer, previous.length, key, keyLength) >= 0) {
        throw corruption(path, `item ${count} is out of order`);
      }
      if (!reader.mayContain(userKeyOf(key, keyLength)))
        throw corruption(path, `its filter hides item ${count}`);
      // Throws at a type that this engine lacks.
      isDeletion(typeOf(key, keyLength));
      bounds.smallestSequence = Math.min(bounds.smallestSequence, sequenceOf(key, keyLength));
      bounds.largestSequence = Math.max(bounds.largestSequence, sequenceOf(key, keyLength));
      previous.clear();
      previous.bytes(key, 0, keyLength);
    }
    const { numEntries } = reader.properties;
    if (count !== numEntries) throw corruption(path, `it has ${count} items, but says ${numEntries}`);
    return count === 0 ? undefined : { ...bounds, largest: previous.copy() };
  });
}

function openTable({ fs, path, comparator, globalSequence }: TableSource): TableReader {
  const file = fs.openForReading(path);
  try {
    return new TableReader(file, path, { ...DEFAULT_TABLE_OPTIONS, comparator, globalSequence });
  } catch (error) {
    file.close();
    throw error;
  }
}

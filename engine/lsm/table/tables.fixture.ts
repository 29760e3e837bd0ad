import type { ReadableFile } from '../../../faultfs/disk/file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import type { Random } from '../../../faultfs/random.js';
import { utf8 } from '../encoding/coding.js';
import { BYTEWISE, type Comparator } from '../encoding/comparator.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import { compareInternal, internalKey, ValueType } from '../encoding/internal-key.js';
import { TableBuilder, type TableOrigin } from './table-builder.js';
import { DEFAULT_TABLE_OPTIONS, type TableOptions, type TableReaderOptions } from './table-options.js';
import { TableReader } from './table-reader.js';

export const PATH = '/000007.sst';

export interface Item {
  readonly key: Uint8Array;
  readonly value: Uint8Array;
}

/** Few different bytes make shared prefixes, and these are the ones that trip up signs and carries. */
const KEY_BYTES = [0x00, 0x01, 0x02, 0x61, 0x80, 0xfe, 0xff];

export function randomUserKey(random: Random): Uint8Array {
  const length = random.chance(0.03) ? random.between(60, 300) : random.below(8);
  return Uint8Array.from({ length }, () => random.pick(KEY_BYTES));
}

/** Sorted items of every type. Short user keys come several times. */
export function randomItems(random: Random, count: number, comparator: Comparator = BYTEWISE): Item[] {
  const base = random.pick([1, 2 ** 24 - 20, 2 ** 32 - 20, 2 ** 52]);
  return Array.from({ length: count }, (_, index) => ({
    key: internalKey(randomUserKey(random), base + index, random.pick(Object.values(ValueType))),
    value: random.chance(0.2) ? random.bytes(random.below(40)) : utf8('text '.repeat(random.below(30))),
  })).sort((a, b) => compareInternal(comparator, a.key, a.key.length, b.key, b.key.length));
}

export function numberedKey(number: number): Uint8Array {
  return utf8(`key${String(number).padStart(6, '0')}`);
}

/** The keys 0, 2, 4 and so on. */
export function evenItems(count: number): Item[] {
  return Array.from({ length: count }, (_, index) => ({
    key: internalKey(numberedKey(2 * index), index + 1, ValueType.value),
    value: utf8(`value ${index} `.repeat(4)),
  }));
}

export function buildTable(
  items: readonly Item[],
  options: Partial<TableOptions> = {},
  about?: TableOrigin,
): Uint8Array {
  const fileSystem = new SimulatedFileSystem();
  const builder = new TableBuilder(
    fileSystem.createFile(PATH),
    { ...DEFAULT_TABLE_OPTIONS, ...options },
    about,
  );
  for (const { key, value } of items) builder.add(key, key.length, value);
  builder.finish();
  return new Uint8Array(fileSystem.readFile(PATH));
}

/** A file over `bytes` that records its reads, and fails one that reaches past its end. */
export class WatchedFile implements ReadableFile {
  readonly reads: { offset: number; length: number }[] = [];
  closed = false;
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  get size(): number {
    return this.#bytes.length;
  }

  read(offset: number, length: number): Uint8Array {
    if (offset < 0 || offset + length > this.size) throw new RangeError(`read of ${length} at ${offset}`);
    this.reads.push({ offset, length });
    return this.#bytes.subarray(offset, offset + length);
  }

  close(): void {
    this.closed = true;
  }
}

export function openTable(
  table: Uint8Array | ReadableFile,
  options: Partial<TableReaderOptions> = {},
): TableReader {
  const file = table instanceof Uint8Array ? new WatchedFile(table) : table;
  return new TableReader(file, PATH, { ...DEFAULT_TABLE_OPTIONS, ...options });
}

export function itemAt(iterator: InternalIterator): Item | undefined {
  return iterator.valid
    ? { key: iterator.key.slice(0, iterator.keyLength), value: iterator.value() }
    : undefined;
}

export function scan(iterator: InternalIterator): Item[] {
  const items: Item[] = [];
  for (iterator.seekToFirst(); iterator.valid; iterator.next()) items.push(itemAt(iterator) as Item);
  return items;
}

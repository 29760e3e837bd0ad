import { ByteWriter, utf8 } from '../encoding/coding.js';
import { BYTEWISE } from '../encoding/comparator.js';
import { BlockBuilder } from './block-builder.js';
import { BlockCursor, METAINDEX_LAYOUT } from './block-cursor.js';
import { type BlockHandle, writeHandle } from './block-handle.js';
import { unsupported } from './unsupported.js';

const FILTER = utf8('fullfilter.rocksdb.BuiltinBloomFilter');
const PROPERTIES = utf8('rocksdb.properties');
const RANGE_DELETIONS = utf8('rocksdb.range_del');
const DICTIONARY = utf8('rocksdb.compression_dict');

/** Where the blocks lie that are neither data nor index. */
export interface Metaindex {
  readonly properties: BlockHandle;
  readonly filter: BlockHandle | undefined;
  /** Blocks that no answer depends on, such as other kinds of filter. */
  readonly others: readonly BlockHandle[];
}

export function encodeMetaindex(properties: BlockHandle, filter: BlockHandle | undefined): Uint8Array {
  const block = new BlockBuilder(1);
  const add = (name: Uint8Array, handle: BlockHandle) => {
    const value = new ByteWriter();
    writeHandle(value, handle);
    block.add(name, name.length, value.copy());
  };
  if (filter !== undefined) add(FILTER, filter);
  add(PROPERTIES, properties);
  return block.finish();
}

/** Refuses a table that has a block without which we would give wrong answers. */
export function decodeMetaindex(block: Uint8Array, path: string): Metaindex {
  let properties: BlockHandle | undefined;
  let filter: BlockHandle | undefined;
  const others: BlockHandle[] = [];
  const cursor = new BlockCursor(path, BYTEWISE, METAINDEX_LAYOUT);
  cursor.open(block);
  for (cursor.next(); cursor.valid; cursor.next()) {
    const handle = { offset: cursor.handleOffset, size: cursor.handleSize };
    if (isAt(cursor, PROPERTIES)) properties = handle;
    else if (isAt(cursor, FILTER)) filter = handle;
    else if (isAt(cursor, RANGE_DELETIONS)) throw unsupported(path, 'range deletions');
    else if (isAt(cursor, DICTIONARY)) throw unsupported(path, 'a compression dictionary');
    else others.push(handle);
  }
  if (properties === undefined) throw unsupported(path, 'a layout without table properties');
  return { properties, filter, others };
}

function isAt({ key, keyLength }: BlockCursor, name: Uint8Array): boolean {
  return keyLength === name.length && BYTEWISE.compare(key, 0, keyLength, name, 0, keyLength) === 0;
}

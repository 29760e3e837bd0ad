import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { ByteWriter } from '../encoding/coding.js';
import { sequenceOf, TRAILER_LENGTH, typeOf, ValueType } from '../encoding/internal-key.js';
import { corruption, EngineError } from '../errors.js';
import type { TableOptions } from './table-options.js';
import { TableReader } from './table-reader.js';
import { unsupported } from './unsupported.js';

const KNOWN_TYPES: readonly number[] = Object.values(ValueType);
const EXTERNAL_FILE_VERSION = 2;

/** A file that is fit for ingestion. */
export interface ExternalTable {
  readonly path: string;
  readonly size: number;
  /** Internal keys, at sequence 0. */
  readonly smallest: Uint8Array;
  readonly largest: Uint8Array;
  readonly hasMerges: boolean;
}

/** Checks every block and the order of every key. */
export function inspectExternalTable(fs: FileSystem, path: string, options: TableOptions): ExternalTable {
  if (fs.stat(path)?.type !== 'file')
    throw new EngineError('not-found', `there is no file ${path} to ingest`);
  const file = fs.openForReading(path);
  try {
    const reader = new TableReader(file, path, { ...options, blockCache: undefined });
    const { externalFileVersion, storedGlobalSequence } = reader.properties;
    if (externalFileVersion !== EXTERNAL_FILE_VERSION) throw invalid(`${path} was not made by an SST writer`);
    if (storedGlobalSequence !== 0) throw corruption(path, 'it holds a global sequence already');
    reader.verifyChecksums();
    return { path, size: file.size, ...walk(reader, path, options) };
  } finally {
    file.close();
  }
}

function walk(
  reader: TableReader,
  path: string,
  { comparator }: TableOptions,
): Omit<ExternalTable, 'path' | 'size'> {
  const items = reader.iterator({ fillCache: false });
  items.seekToFirst();
  if (!items.valid) throw invalid(`${path} has no keys`);
  const smallest = items.key.slice(0, items.keyLength);
  const last = new ByteWriter();
  let hasMerges = false;
  for (; items.valid; items.next()) {
    const { key, keyLength } = items;
    const type = typeOf(key, keyLength);
    if (!KNOWN_TYPES.includes(type)) throw unsupported(path, `items of type ${type}`);
    if (sequenceOf(key, keyLength) !== 0) throw corruption(path, 'one of its items has a sequence');
    const isInOrder =
      last.length === 0 ||
      comparator.compare(last.buffer, 0, last.length - TRAILER_LENGTH, key, 0, keyLength - TRAILER_LENGTH) <
        0;
    if (!isInOrder) throw corruption(path, 'its keys are out of order');
    hasMerges ||= type === ValueType.merge;
    last.clear();
    last.bytes(key, 0, keyLength);
  }
  return { smallest, largest: last.copy(), hasMerges };
}

function invalid(message: string): EngineError {
  return new EngineError('invalid-argument', message);
}

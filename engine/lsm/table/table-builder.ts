import type { WritableFile } from '../../../faultfs/disk/file-system.js';
import { copyOf } from '../encoding/coding.js';
import { compareTrailers, TRAILER_LENGTH, typeOf, ValueType } from '../encoding/internal-key.js';
import { EngineError } from '../errors.js';
import { BlockBuilder } from './block-builder.js';
import { BLOCK_TRAILER_LENGTH } from './block-handle.js';
import { BlockWriter } from './block-writer.js';
import { type Codec, codecFor } from './compression.js';
import { FilterBuilder } from './filter-builder.js';
import { IndexBuilder } from './index-builder.js';
import { encodeMetaindex } from './metaindex.js';
import { checkTableOptions, type TableOptions } from './table-options.js';
import {
  encodeProperties,
  IndexType,
  type TableProperties,
  UNKNOWN_COLUMN_FAMILY,
} from './table-properties.js';

const MAX_APPEND_BYTES = 64 * 1024;
const BLOCKS_PER_APPEND = 16;
/** A block this full ends early rather than outgrow the block size. */
const NEARLY_FULL = 0.9;
/** About what an entry's lengths and a restart take. */
const ENTRY_OVERHEAD = 8;
/** The version of external files that can take a global sequence. */
const EXTERNAL_FILE_VERSION = 2;

/** What a table records about its origin. */
export interface TableOrigin {
  readonly columnFamilyId?: number;
  readonly columnFamilyName?: string;
  readonly mergeOperatorName?: string;
  /** In seconds since 1970. */
  readonly creationTime?: number;
  /** Marks a file made for ingestion. Its items must have sequence 0. */
  readonly external?: boolean;
}

/** Writes a table into an empty file. After a failure the file is good only for deleting. */
export class TableBuilder {
  readonly #options: TableOptions;
  readonly #about: TableOrigin;
  readonly #codec: Codec | undefined;
  readonly #writer: BlockWriter;
  readonly #data: BlockBuilder;
  readonly #index: IndexBuilder;
  readonly #filter: FilterBuilder;
  #entries = 0;
  #deletions = 0;
  #mergeOperands = 0;
  #dataBlocks = 0;
  #rawKeySize = 0;
  #rawValueSize = 0;
  #finished = false;

  constructor(file: WritableFile, options: TableOptions, about: TableOrigin = {}) {
    checkTableOptions(options);
    this.#options = options;
    this.#about = about;
    this.#codec = codecFor(options.compression);
    this.#writer = new BlockWriter(file, Math.min(MAX_APPEND_BYTES, BLOCKS_PER_APPEND * options.blockSize));
    this.#data = new BlockBuilder(
      options.blockRestartInterval,
      Math.min(options.blockSize, MAX_APPEND_BYTES),
    );
    this.#index = new IndexBuilder(options.comparator);
    this.#filter = new FilterBuilder(options);
  }

  get entries(): number {
    return this.#entries;
  }

  /** The bytes so far, buffered ones too. After `finish`, the size of the file. */
  get fileSize(): number {
    return this.#writer.size + (this.#data.empty ? 0 : this.#data.size);
  }

  /** A copy of the internal key that was added last. */
  lastKey(): Uint8Array {
    return copyOf(this.#data.lastKey, this.#data.lastKeyLength);
  }

  /** The internal key `key[0..keyLength)` must follow the last one. Key and value are copied. */
  add(key: Uint8Array, keyLength: number, value: Uint8Array): void {
    this.#checkOpen();
    if (this.#startsUserKey(key, keyLength)) this.#filter.add(key, keyLength - TRAILER_LENGTH);
    if (this.#isBlockFull(keyLength + value.length)) this.#endBlock(key, keyLength);
    this.#data.add(key, keyLength, value);
    const type = typeOf(key, keyLength);
    if (type === ValueType.deletion || type === ValueType.singleDeletion) this.#deletions++;
    else if (type === ValueType.merge) this.#mergeOperands++;
    this.#entries++;
    this.#rawKeySize += keyLength;
    this.#rawValueSize += value.length;
  }

  /** Appends the rest. Nothing is durable until the caller syncs the file. */
  finish(): void {
    this.#checkOpen();
    this.#finished = true;
    if (!this.#data.empty) this.#endBlock();
    const writer = this.#writer;
    const dataSize = writer.size;
    const filterBlock = this.#filter.finish();
    const filter = filterBlock && writer.write(filterBlock);
    const indexBlock = this.#index.finish();
    const index = writer.write(indexBlock, this.#codec);
    const described = this.#describe(dataSize, indexBlock.length + BLOCK_TRAILER_LENGTH, filter?.size ?? 0);
    const properties = writer.write(encodeProperties(described));
    writer.finish(writer.write(encodeMetaindex(properties, filter)), index);
  }

  #checkOpen(): void {
    if (this.#finished) throw new EngineError('closed', 'the table is already finished');
  }

  /** Also refuses a key out of order, which would make a table that hides some of its items. */
  #startsUserKey(key: Uint8Array, keyLength: number): boolean {
    if (keyLength < TRAILER_LENGTH || keyLength > key.length) {
      throw new EngineError('invalid-argument', `${keyLength} is not the length of this internal key`);
    }
    if (this.#entries === 0) return true;
    const { lastKey, lastKeyLength } = this.#data;
    const lastEnd = lastKeyLength - TRAILER_LENGTH;
    const order = this.#options.comparator.compare(lastKey, 0, lastEnd, key, 0, keyLength - TRAILER_LENGTH);
    if (order < 0) return true;
    if (order === 0 && compareTrailers(lastKey, lastKeyLength, key, keyLength) < 0) return false;
    throw new EngineError('invalid-argument', 'keys must be added to a table in strictly ascending order');
  }

  #isBlockFull(entryBytes: number): boolean {
    const { blockSize } = this.#options;
    const { size, empty } = this.#data;
    return size + entryBytes + ENTRY_OVERHEAD > blockSize && size > blockSize * NEARLY_FULL && !empty;
  }

  #endBlock(nextKey?: Uint8Array, nextKeyLength?: number): void {
    const data = this.#data;
    const handle = this.#writer.write(data.finish(), this.#codec);
    this.#index.add(handle, data.lastKey, data.lastKeyLength, nextKey, nextKeyLength);
    this.#dataBlocks++;
    data.reset();
  }

  #describe(dataSize: number, indexSize: number, filterSize: number): TableProperties {
    const options = this.#options;
    const about = this.#about;
    return {
      numEntries: this.#entries,
      numDeletions: this.#deletions,
      numMergeOperands: this.#mergeOperands,
      numRangeDeletions: 0,
      numDataBlocks: this.#dataBlocks,
      numFilterEntries: this.#filter.entries,
      rawKeySize: this.#rawKeySize,
      rawValueSize: this.#rawValueSize,
      dataSize,
      indexSize,
      filterSize,
      columnFamilyId: about.columnFamilyId ?? UNKNOWN_COLUMN_FAMILY,
      columnFamilyName: about.columnFamilyName ?? '',
      comparatorName: options.comparator.name,
      mergeOperatorName: about.mergeOperatorName ?? '',
      prefixExtractorName: options.prefixExtractor?.name ?? '',
      filterPolicyName: options.bloomBitsPerKey > 0 ? 'bloomfilter' : '',
      compressionName: this.#codec?.name ?? 'NoCompression',
      creationTime: about.creationTime ?? 0,
      indexType: IndexType.binarySearch,
      indexKeyIsUserKey: this.#index.keysAreUserKeys,
      indexValueIsDeltaEncoded: true,
      wholeKeyFiltering: options.wholeKeyFiltering,
      prefixFiltering: options.prefixExtractor !== undefined,
      externalFileVersion: about.external ? EXTERNAL_FILE_VERSION : 0,
      storedGlobalSequence: 0,
    };
  }
}

import type { ReadableFile } from '../../../faultfs/disk/file-system.js';
import { BYTEWISE } from '../encoding/comparator.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import { corruption, EngineError } from '../errors.js';
import { BlockCursor } from './block-cursor.js';
import { bloomHash, bloomMayMatch } from './bloom-filter.js';
import { GlobalSequenceIterator } from './global-sequence-iterator.js';
import { IndexGuide } from './index-guide.js';
import type { PrefixExtractor } from './prefix-extractor.js';
import { TableBlocks } from './table-blocks.js';
import { TableFile } from './table-file.js';
import { TableIterator, type TableShape } from './table-iterator.js';
import type { TableReaderOptions } from './table-options.js';
import { decodeProperties, IndexType, propertiesDecoder, type TableProperties } from './table-properties.js';
import { unsupported } from './unsupported.js';

const decodeEssentials = propertiesDecoder(
  'comparatorName',
  'dataSize',
  'indexType',
  'indexKeyIsUserKey',
  'indexValueIsDeltaEncoded',
  'externalFileVersion',
  'storedGlobalSequence',
);
const decodeFiltering = propertiesDecoder('wholeKeyFiltering', 'prefixFiltering', 'prefixExtractorName');

/** What the table's filter holds, of the things that we can ask it. */
interface Filtering {
  readonly wholeKeys: boolean;
  readonly prefixes: PrefixExtractor | undefined;
}

/** The properties of a table whose comparator is not known. Leaves the file open. */
export function readTableProperties(file: ReadableFile, path: string): TableProperties {
  return decodeProperties(new TableFile(file, path).propertiesBlock, path);
}

/** Reads one table. Opening reads only the end of the file; index and filter wait for their first use. */
export class TableReader {
  readonly #options: TableReaderOptions;
  readonly #file: TableFile;
  readonly #blocks: TableBlocks;
  readonly #shape: TableShape;
  readonly #globalSequence: number;
  #properties: TableProperties | undefined;
  #filtering: Filtering | undefined;
  #finder: InternalIterator | undefined;
  #spare: TableIterator | undefined;

  /** The reader owns `file` once this returns. If it throws, the caller closes the file. */
  constructor(file: ReadableFile, path: string, options: TableReaderOptions) {
    this.#options = options;
    this.#file = new TableFile(file, path);
    const table = decodeEssentials(this.#file.propertiesBlock, path);
    checkIndex(this.#file, table.indexType, table.dataSize);
    const { comparator, globalSequence } = options;
    if (table.comparatorName !== comparator.name) {
      const message = `${path} is ordered by ${table.comparatorName}, not by ${comparator.name}`;
      throw new EngineError('invalid-argument', message);
    }
    // The sequence in the file has no checksum, so it is compared with the caller's and never used.
    const stored = table.storedGlobalSequence;
    if (stored !== 0 && globalSequence !== undefined && stored !== globalSequence) {
      throw corruption(path, `it has the global sequence ${stored}, but was ingested at ${globalSequence}`);
    }
    this.#globalSequence = table.externalFileVersion === 0 ? 0 : (globalSequence ?? 0);
    const indexLayout = {
      internalKeys: !table.indexKeyIsUserKey,
      handles: true,
      deltaHandles: table.indexValueIsDeltaEncoded,
    };
    this.#blocks = new TableBlocks(this.#file, options);
    const guide = comparator === BYTEWISE && this.#blocks.holdsIndexAndFilter ? new IndexGuide() : undefined;
    this.#shape = { comparator, indexLayout, dataSize: table.dataSize, guide };
  }

  get properties(): TableProperties {
    this.#properties ??= decodeProperties(this.#file.propertiesBlock, this.#file.path);
    return this.#properties;
  }

  /** Of the index and filter that it holds outside the block cache. */
  get heldBytes(): number {
    return this.#blocks.heldBytes;
  }

  get formatVersion(): number {
    return this.#file.footer.formatVersion;
  }

  /** With `fillCache: false` it uses the blocks in the cache but adds no data block, and reads ahead. */
  iterator(options?: { readonly fillCache?: boolean }): InternalIterator {
    const stored = new TableIterator(this.#blocks, this.#shape, options?.fillCache ?? true);
    if (this.#globalSequence === 0) return stored;
    return new GlobalSequenceIterator(stored, this.#shape.comparator, this.#globalSequence);
  }

  /** Like `iterator()`, but it may be one that `takeBack` has kept. */
  lendIterator(): InternalIterator {
    const spare = this.#spare;
    this.#spare = undefined;
    return spare ?? this.iterator();
  }

  /** For an iterator from `lendIterator`, which its user must not touch again. */
  takeBack(iterator: InternalIterator): void {
    if (iterator instanceof TableIterator && this.#blocks.holdsIndexAndFilter && iterator.reset())
      this.#spare = iterator;
  }

  /** For point reads: an iterator after `seek(internalKey)`, which the next `find` may reuse. */
  find(internalKey: Uint8Array): InternalIterator {
    const finder = this.#finder ?? this.iterator();
    // A kept iterator would keep the index in memory after the cache has evicted it.
    if (this.#blocks.holdsIndexAndFilter) this.#finder = finder;
    finder.seek(internalKey);
    return finder;
  }

  /** False only if the table has no item of this key. */
  mayContain(userKey: Uint8Array): boolean {
    if (!this.#filtered().wholeKeys) return this.prefixMayMatch(userKey);
    return this.#filterMayMatch(userKey, userKey.length);
  }

  /** False only if no key in the table has the prefix that the options' extractor takes from this one. */
  prefixMayMatch(userKey: Uint8Array): boolean {
    const length = this.#filtered().prefixes?.prefixLength(userKey, userKey.length) ?? -1;
    return length < 0 || this.#filterMayMatch(userKey, length);
  }

  /** The offset of the block where the key is or would be; past the last key, the end of the data. */
  approximateOffsetOf(internalKey: Uint8Array): number {
    const index = this.#indexCursor(this.#blocks.index());
    index.seek(internalKey);
    return index.valid ? index.handleOffset : this.#shape.dataSize;
  }

  /** Reads every block from the file, whatever is cached, and throws `corruption` at a damaged one. */
  verifyChecksums(): void {
    const file = this.#file;
    file.verifyAllButData();
    const index = this.#indexCursor(file.block(file.footer.index.offset, file.footer.index.size));
    for (index.next(); index.valid; index.next()) file.block(index.handleOffset, index.handleSize);
  }

  /** Closes the file and frees the table's share of the cache. Closing twice is harmless. */
  close(): void {
    this.#finder = undefined;
    this.#spare = undefined;
    this.#blocks.close();
  }

  #indexCursor(block: Uint8Array): BlockCursor {
    const cursor = new BlockCursor(this.#file.path, this.#shape.comparator, this.#shape.indexLayout);
    cursor.open(block);
    return cursor;
  }

  #filterMayMatch(key: Uint8Array, length: number): boolean {
    const filter = this.#blocks.filter();
    return filter === undefined || bloomMayMatch(filter, bloomHash(key, length));
  }

  #filtered(): Filtering {
    if (this.#filtering === undefined) {
      const table = decodeFiltering(this.#file.propertiesBlock, this.#file.path);
      const { prefixExtractor } = this.#options;
      const samePrefixes = table.prefixFiltering && table.prefixExtractorName === prefixExtractor?.name;
      this.#filtering = {
        wholeKeys: table.wholeKeyFiltering,
        prefixes: samePrefixes ? prefixExtractor : undefined,
      };
    }
    return this.#filtering;
  }
}

function checkIndex({ path, footer, metaindex }: TableFile, indexType: number, dataSize: number): void {
  if (indexType === IndexType.partitioned) throw unsupported(path, 'a partitioned index');
  if (indexType === IndexType.withFirstKey) throw unsupported(path, 'an index with first keys');
  // A hash index is an ordinary one with two more blocks beside it.
  if (indexType > IndexType.withFirstKey) throw unsupported(path, `index type ${indexType}`);
  // A damaged footer could name another block of the same size, whose checksum would hold.
  const { offset } = footer.index;
  const taken = [footer.metaindex, metaindex.properties, metaindex.filter, ...metaindex.others];
  if (offset < dataSize || taken.some((handle) => handle?.offset === offset)) {
    throw corruption(path, 'its footer names a block that is not the index');
  }
}

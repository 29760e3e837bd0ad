import { ByteReader, type ByteWriter, text, utf8 } from '../encoding/coding.js';
import { ValueType } from '../encoding/internal-key.js';
import { corruption, EngineError } from '../errors.js';

/** Eight bytes of first sequence and four of item count. */
export const BATCH_HEADER_LENGTH = 12;

export const BatchTag = {
  deletion: 0x0,
  value: 0x1,
  merge: 0x2,
  logData: 0x3,
  familyDeletion: 0x4,
  familyValue: 0x5,
  familyMerge: 0x6,
  singleDeletion: 0x7,
  familySingleDeletion: 0x8,
  beginPrepare: 0x9,
  endPrepare: 0xa,
  commit: 0xb,
  rollback: 0xc,
  noop: 0xd,
  beginPersistedPrepare: 0x12,
} as const;

const FOREIGN_TAGS: Readonly<Record<number, string>> = {
  14: 'a range deletion',
  15: 'a range deletion',
  16: 'a blob reference',
  17: 'a blob reference',
  19: 'a write-unprepared transaction',
  21: 'a commit with a timestamp',
  22: 'a wide-column entity',
  23: 'a wide-column entity',
};

/** RocksDB numbers its tags from 0, and has used about half of these. */
const HIGHEST_LIKELY_TAG = 0x3f;

const ITEM_TYPES: readonly (ValueType | undefined)[] = Object.assign([], {
  [BatchTag.deletion]: ValueType.deletion,
  [BatchTag.value]: ValueType.value,
  [BatchTag.merge]: ValueType.merge,
  [BatchTag.familyDeletion]: ValueType.deletion,
  [BatchTag.familyValue]: ValueType.value,
  [BatchTag.familyMerge]: ValueType.merge,
  [BatchTag.singleDeletion]: ValueType.singleDeletion,
  [BatchTag.familySingleDeletion]: ValueType.singleDeletion,
});

/** Encoded items, with no header and no marker. */
export interface Items {
  readonly items: Uint8Array;
  readonly count: number;
}

/** One step of a WAL record. Items that are written or committed take the record's next sequences. */
export type Operation =
  | ({ readonly kind: 'write' } & Items)
  /** A persisted prepare is one of write-prepared: its items take their sequences at once. */
  | ({ readonly kind: 'prepare'; readonly name: string; readonly isPersisted?: boolean } & Items)
  | { readonly kind: 'commit' | 'rollback'; readonly name: string };

/** Steps through encoded items without allocating. Key and value are ranges of `bytes`. */
export class ItemCursor {
  readonly bytes: Uint8Array;
  readonly reader: ByteReader;
  familyId = 0;
  type: ValueType = ValueType.value;
  keyStart = 0;
  keyEnd = 0;
  valueStart = 0;
  valueEnd = 0;
  readonly #source: string;

  constructor(bytes: Uint8Array, source = 'a write batch') {
    this.bytes = bytes;
    this.reader = new ByteReader(bytes, source);
    this.#source = source;
  }

  /** Moves to the next item. False at the end, and at a tag that is not an item's. */
  next(): boolean {
    const reader = this.reader;
    if (reader.done) return false;
    const tag = this.bytes[reader.offset];
    const type = ITEM_TYPES[tag];
    if (type === undefined) return false;
    reader.offset++;
    this.type = type;
    // In the default family an item's tag is its type, and no id follows.
    this.familyId = tag === type ? 0 : reader.varint();
    this.keyStart = this.#skipString();
    this.keyEnd = reader.offset;
    this.valueStart =
      type === ValueType.value || type === ValueType.merge ? this.#skipString() : reader.offset;
    this.valueEnd = reader.offset;
    return true;
  }

  #skipString(): number {
    const length = this.reader.varint();
    if (length > this.reader.remaining) throw corruption(this.#source, 'an item runs past its batch');
    const start = this.reader.offset;
    this.reader.offset += length;
    return start;
  }
}

/** `restoring` goes before the marker of a decision, and is read back as a write of the same record. */
export function encodeRecord(
  target: ByteWriter,
  sequence: number,
  operation: Operation,
  restoring?: Items,
): void {
  target.fixed64(sequence);
  if (operation.kind === 'write') {
    target.fixed32(operation.count);
    target.bytes(operation.items);
    return;
  }
  if (operation.kind === 'prepare') {
    target.fixed32(operation.count);
    target.byte(operation.isPersisted ? BatchTag.beginPersistedPrepare : BatchTag.beginPrepare);
    target.bytes(operation.items);
    target.byte(BatchTag.endPrepare);
  } else {
    target.fixed32(restoring?.count ?? 0);
    if (restoring !== undefined) target.bytes(restoring.items);
    target.byte(BatchTag[operation.kind]);
  }
  target.lengthPrefixed(utf8(operation.name));
}

export interface WalRecord {
  readonly sequence: number;
  /** RocksDB joins the batches of a write group into one record, so there may be several. */
  readonly operations: Operation[];
  /** The last, if it has any. */
  readonly logData?: Uint8Array;
}

export function decodeRecord(record: Uint8Array, path: string): WalRecord {
  const cursor = new ItemCursor(record, path);
  const { reader } = cursor;
  const sequence = reader.fixed64();
  const declaredCount = reader.fixed32();
  const operations: Operation[] = [];
  let total = 0;
  let logData: Uint8Array | undefined;
  const takeItems = (): Items => {
    const start = reader.offset;
    let count = 0;
    while (cursor.next()) count++;
    total += count;
    return { items: record.subarray(start, reader.offset), count };
  };
  for (;;) {
    const written = takeItems();
    if (written.count > 0) operations.push({ kind: 'write', ...written });
    if (reader.done) break;
    const tag = reader.byte();
    if (tag === BatchTag.beginPrepare || tag === BatchTag.beginPersistedPrepare) {
      const prepared = takeItems();
      if (reader.byte() !== BatchTag.endPrepare) throw corruption(path, 'a prepare has no end marker');
      const policy = tag === BatchTag.beginPersistedPrepare && { isPersisted: true };
      operations.push({ kind: 'prepare', name: text(reader.lengthPrefixed()), ...policy, ...prepared });
    } else if (tag === BatchTag.commit || tag === BatchTag.rollback) {
      operations.push({
        kind: tag === BatchTag.commit ? 'commit' : 'rollback',
        name: text(reader.lengthPrefixed()),
      });
    } else if (tag === BatchTag.logData) {
      logData = reader.lengthPrefixed();
    } else if (tag > HIGHEST_LIKELY_TAG) {
      throw corruption(path, `a record is no write batch: it has an entry with tag ${tag}`);
    } else if (tag !== BatchTag.noop) {
      const feature = FOREIGN_TAGS[tag] ?? `a batch entry with tag ${tag}`;
      throw new EngineError('not-supported', `${path} holds ${feature}`);
    }
  }
  if (total !== declaredCount) throw corruption(path, `a batch of ${declaredCount} items holds ${total}`);
  return { sequence, operations, ...(logData && { logData }) };
}

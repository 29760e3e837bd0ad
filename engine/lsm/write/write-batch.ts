import { ByteWriter } from '../encoding/coding.js';
import { ValueType } from '../encoding/internal-key.js';
import { checkKey, checkValue, MAX_BATCH_BYTES, MAX_BATCH_ITEMS } from '../encoding/limits.js';
import { EngineError } from '../errors.js';
import type { ColumnFamily } from '../hooks.js';
import { BATCH_HEADER_LENGTH, BatchTag, ItemCursor, type Items } from '../log/batch-format.js';

/** A tag, and the longest forms of a family id and two lengths. */
const MAX_ITEM_OVERHEAD = 16;

const TYPE_NAMES = {
  [ValueType.value]: 'put',
  [ValueType.merge]: 'merge',
  [ValueType.deletion]: 'delete',
  [ValueType.singleDeletion]: 'singleDelete',
} as const;

export interface BatchEntry {
  readonly type: (typeof TYPE_NAMES)[ValueType];
  readonly familyId: number;
  readonly key: Uint8Array;
  /** Empty for a delete. */
  readonly value: Uint8Array;
}

/** Changes that are applied together or not at all. It copies its arguments, and may be written again. */
export class WriteBatch {
  readonly #items = new ByteWriter();
  #count = 0;

  static fromItems({ items, count }: Items): WriteBatch {
    const batch = new WriteBatch();
    batch.#items.bytes(items);
    batch.#count = count;
    return batch;
  }

  get count(): number {
    return this.#count;
  }

  /** Its size as a WAL record, the header included. */
  get byteSize(): number {
    return BATCH_HEADER_LENGTH + this.#items.length;
  }

  /** The encoded items, good until the batch next changes. */
  get items(): Uint8Array {
    return this.#items.view();
  }

  put(family: ColumnFamily, key: Uint8Array, value: Uint8Array): void {
    checkValue(value);
    this.#begin(BatchTag.value, BatchTag.familyValue, family, key, value.length);
    this.#items.lengthPrefixed(value);
  }

  merge(family: ColumnFamily, key: Uint8Array, value: Uint8Array): void {
    checkValue(value);
    this.#begin(BatchTag.merge, BatchTag.familyMerge, family, key, value.length);
    this.#items.lengthPrefixed(value);
  }

  delete(family: ColumnFamily, key: Uint8Array): void {
    this.#begin(BatchTag.deletion, BatchTag.familyDeletion, family, key, 0);
  }

  /**
   * A delete that vanishes together with the put that it meets. The key must have been put once since its
   * last single delete, and never be merged or plainly deleted; otherwise an older value may come back.
   */
  singleDelete(family: ColumnFamily, key: Uint8Array): void {
    this.#begin(BatchTag.singleDeletion, BatchTag.familySingleDeletion, family, key, 0);
  }

  clear(): void {
    this.#items.clear();
    this.#count = 0;
  }

  /** In the order added. Keys and values are good until the batch next changes. */
  *entries(): Generator<BatchEntry, void> {
    const { items } = this;
    for (const item = new ItemCursor(items); item.next(); ) {
      yield {
        type: TYPE_NAMES[item.type],
        familyId: item.familyId,
        key: items.subarray(item.keyStart, item.keyEnd),
        value: items.subarray(item.valueStart, item.valueEnd),
      };
    }
  }

  #begin(
    defaultTag: number,
    familyTag: number,
    family: ColumnFamily,
    key: Uint8Array,
    valueLength: number,
  ): void {
    checkKey(key);
    if (
      this.#count >= MAX_BATCH_ITEMS ||
      this.byteSize + MAX_ITEM_OVERHEAD + key.length + valueLength > MAX_BATCH_BYTES
    ) {
      const limits = `${MAX_BATCH_ITEMS} items and ${MAX_BATCH_BYTES} bytes`;
      throw new EngineError('invalid-argument', `a batch must have at most ${limits}`);
    }
    if (family.id === 0) {
      this.#items.byte(defaultTag);
    } else {
      this.#items.byte(familyTag);
      this.#items.varint(family.id);
    }
    this.#items.lengthPrefixed(key);
    this.#count++;
  }
}

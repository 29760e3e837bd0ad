import { ByteWriter } from './encoding/coding.js';
import { EngineError } from './errors.js';
import type { ColumnFamily } from './hooks.js';
import { BATCH_HEADER_LENGTH, BatchTag } from './log/batch-format.js';

/** Changes that are applied together or not at all. It copies its arguments, and may be written again. */
export class WriteBatch {
  readonly #items = new ByteWriter();
  #count = 0;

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
    checkBytes('value', value);
    this.#begin(BatchTag.value, BatchTag.familyValue, family, key);
    this.#items.lengthPrefixed(value);
  }

  merge(family: ColumnFamily, key: Uint8Array, value: Uint8Array): void {
    checkBytes('value', value);
    this.#begin(BatchTag.merge, BatchTag.familyMerge, family, key);
    this.#items.lengthPrefixed(value);
  }

  delete(family: ColumnFamily, key: Uint8Array): void {
    this.#begin(BatchTag.deletion, BatchTag.familyDeletion, family, key);
  }

  /** A delete that promises that the key was put once since it was last deleted. */
  singleDelete(family: ColumnFamily, key: Uint8Array): void {
    this.#begin(BatchTag.singleDeletion, BatchTag.familySingleDeletion, family, key);
  }

  clear(): void {
    this.#items.clear();
    this.#count = 0;
  }

  #begin(defaultTag: number, familyTag: number, family: ColumnFamily, key: Uint8Array): void {
    checkBytes('key', key);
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

function checkBytes(role: string, bytes: Uint8Array): void {
  if (!(bytes instanceof Uint8Array)) {
    throw new EngineError('invalid-argument', `a ${role} must be a Uint8Array`);
  }
}

import type { ColumnFamily } from '../hooks.js';
import { type BatchEntry, WriteBatch } from './write-batch.js';
import type { WriteOptions } from './write-path.js';

const MAX_SPARE_BYTES = 64 * 1024;

interface BatchWriter {
  write(batch: WriteBatch, options?: WriteOptions): number;
}

/** Writes one change at a time, as a batch that it reuses. */
export class SingleWrites {
  readonly #writer: BatchWriter;
  /** It is taken out while in use, and stays out if it has grown large. */
  #spare: WriteBatch | undefined;

  constructor(writer: BatchWriter) {
    this.#writer = writer;
  }

  write(
    type: BatchEntry['type'],
    family: ColumnFamily,
    key: Uint8Array,
    value: Uint8Array,
    options?: WriteOptions,
  ): number {
    const batch = this.#spare ?? new WriteBatch();
    this.#spare = undefined;
    batch.clear();
    // A call by name is faster than one by a computed key.
    if (type === 'put') batch.put(family, key, value);
    else batch[type](family, key, value);
    const sequence = this.#writer.write(batch, options);
    if (batch.byteSize <= MAX_SPARE_BYTES) this.#spare = batch;
    return sequence;
  }
}

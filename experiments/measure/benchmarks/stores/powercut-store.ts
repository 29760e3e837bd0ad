import { Database } from '../../../../engine/lsm/database.js';
import type { ColumnFamily } from '../../../../engine/lsm/hooks.js';
import { WriteBatch } from '../../../../engine/lsm/write/write-batch.js';
import { realDiskSettings } from '../../../subjects/host/real-disk.js';
import {
  type BenchedStore,
  isSameKey,
  newKey,
  STORE_SETTINGS,
  setKey,
  VALUE_BYTES,
  Values,
  type WriteMode,
} from './benched-store.js';

/** The engine through its public calls. Unless it is batched, it makes the calls that db_bench makes. */
export class PowercutStore implements BenchedStore {
  readonly #disk = realDiskSettings();
  readonly #database: Database;
  readonly #family: ColumnFamily;
  readonly #batch: WriteBatch | undefined;
  readonly #key = newKey();
  readonly #values = new Values();

  constructor(directory: string, isBatched: boolean) {
    this.#batch = isBatched ? new WriteBatch() : undefined;
    this.#database = Database.open(directory, {
      ...this.#disk,
      options: { createIfMissing: true, blockCache: { capacity: STORE_SETTINGS.cacheBytes } },
      familyOptions: () => ({
        writeBufferSize: STORE_SETTINGS.writeBufferBytes,
        targetFileSizeBase: STORE_SETTINGS.tableBytes,
        blockSize: STORE_SETTINGS.blockBytes,
        bloomBitsPerKey: STORE_SETTINGS.bloomBitsPerKey,
        compression: 'none',
      }),
    });
    [this.#family] = this.#database.columnFamilies();
  }

  put(numbers: Uint32Array, { sync, disableWal }: WriteMode): void {
    const options = { sync, disableWAL: disableWal };
    const batch = sync ? undefined : this.#batch;
    batch?.clear();
    for (let at = 0; at < numbers.length; at++) {
      const key = setKey(this.#key, numbers[at]);
      if (batch === undefined) this.#database.put(this.#family, key, this.#values.next(), options);
      else batch.put(this.#family, key, this.#values.next());
    }
    if (batch !== undefined) this.#database.write(batch, options);
  }

  get(numbers: Uint32Array): number {
    let found = 0;
    for (let at = 0; at < numbers.length; at++)
      if (this.#database.get(this.#family, setKey(this.#key, numbers[at]))?.length === VALUE_BYTES) found++;
    return found;
  }

  seek(numbers: Uint32Array): number {
    let found = 0;
    for (let at = 0; at < numbers.length; at++) {
      const iterator = this.#database.iterator(this.#family);
      iterator.seek(setKey(this.#key, numbers[at]));
      if (iterator.valid && isSameKey(iterator.keyView(), this.#key)) found++;
      iterator.close();
    }
    return found;
  }

  scan(): number {
    const iterator = this.#database.iterator(this.#family);
    let bytes = 0;
    for (iterator.seekToFirst(); iterator.valid; iterator.next())
      bytes += iterator.keyView().length + iterator.valueView().length;
    iterator.close();
    return bytes;
  }

  settle(): void {
    this.#database.waitForBackgroundWork();
  }

  close(): void {
    try {
      this.#database.close();
    } finally {
      this.#disk.close();
    }
  }
}

import { createRequire } from 'node:module';
import {
  type BenchedStore,
  isSameKey,
  newKey,
  STORE_SETTINGS,
  VALUE_BYTES,
  Values,
} from './benched-store.js';

interface Entry {
  readonly key: Buffer;
  readonly value: Buffer;
}

interface Batch {
  tryPut(key: Buffer, value: Buffer): void;
  get(key: Buffer): Promise<Buffer | null>;
  flush(): Promise<void>;
}

/** The package brings no types. */
interface Binding {
  ready(): Promise<void>;
  write(options: object): Batch;
  read(options: object): Batch;
  peek(range: object): Promise<Entry | null>;
  iterator(range: object): NodeJS.EventEmitter;
  close(): Promise<void>;
}

const ENTRIES_PER_READ = 1000;

/** RocksDB in batches. Its binding can neither sync a write, nor turn the WAL off, nor size the cache. */
export class RocksdbNativeStore implements BenchedStore {
  readonly #database: Binding;
  readonly #values = new Values();

  private constructor(database: Binding) {
    this.#database = database;
  }

  static async open(directory: string): Promise<RocksdbNativeStore> {
    const RocksDb = createRequire(import.meta.url)('rocksdb-native');
    const database: Binding = new RocksDb(directory, {
      writeBufferSize: STORE_SETTINGS.writeBufferBytes,
      tableBlockSize: STORE_SETTINGS.blockBytes,
      filterPolicy: new RocksDb.BloomFilterPolicy(STORE_SETTINGS.bloomBitsPerKey),
      tableCacheIndexAndFilterBlocks: false,
      maxBackgroundJobs: 2,
      bytesPerSync: 0,
    });
    await database.ready();
    return new RocksdbNativeStore(database);
  }

  put(numbers: Uint32Array): Promise<void> {
    const batch = this.#database.write({ capacity: numbers.length, autoDestroy: true });
    for (const number of numbers) batch.tryPut(newKey(number), this.#values.next());
    return batch.flush();
  }

  async get(numbers: Uint32Array): Promise<number> {
    const batch = this.#database.read({ capacity: numbers.length, autoDestroy: true });
    const values = Array.from(numbers, (number) => batch.get(newKey(number)));
    await batch.flush();
    return (await Promise.all(values)).filter((value) => value?.length === VALUE_BYTES).length;
  }

  async seek(numbers: Uint32Array): Promise<number> {
    let found = 0;
    for (const number of numbers) {
      const key = newKey(number);
      const entry = await this.#database.peek({ gte: key });
      if (entry !== null && isSameKey(entry.key, key)) found++;
    }
    return found;
  }

  scan(): Promise<number> {
    let bytes = 0;
    return new Promise((resolve, reject) => {
      this.#database
        .iterator({ capacity: ENTRIES_PER_READ })
        .on('data', ({ key, value }: Entry) => {
          bytes += key.length + value.length;
        })
        .on('error', reject)
        .on('close', () => resolve(bytes));
    });
  }

  close(): Promise<void> {
    return this.#database.close();
  }
}

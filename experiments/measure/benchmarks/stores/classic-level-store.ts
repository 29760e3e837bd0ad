import type { ClassicLevel } from 'classic-level';
import {
  type BenchedStore,
  isSameKey,
  KEY_BYTES,
  newKey,
  STORE_SETTINGS,
  setKey,
  VALUE_BYTES,
  Values,
  type WriteMode,
} from './benched-store.js';

const ENTRIES_PER_READ = 1000;
/** It makes strings much faster than buffers. They garble these keys, but a user with text keys has that speed. */
const AS_TEXT = { keyEncoding: 'utf8', valueEncoding: 'utf8' } as const;

/** LevelDB, by the fastest calls that its binding has. Its Bloom filter is fixed at ten bits a key. */
export class ClassicLevelStore implements BenchedStore {
  readonly #database: ClassicLevel<Buffer, Buffer>;
  readonly #key = newKey();
  readonly #values: Values;

  private constructor(database: ClassicLevel<Buffer, Buffer>, values: Values) {
    this.#database = database;
    this.#values = values;
  }

  static async open(directory: string, values = new Values()): Promise<ClassicLevelStore> {
    const { ClassicLevel } = await import('classic-level');
    const database = new ClassicLevel<Buffer, Buffer>(directory, {
      keyEncoding: 'buffer',
      valueEncoding: 'buffer',
      compression: false,
      writeBufferSize: STORE_SETTINGS.writeBufferBytes,
      maxFileSize: STORE_SETTINGS.tableBytes,
      cacheSize: STORE_SETTINGS.cacheBytes,
      blockSize: STORE_SETTINGS.blockBytes,
    });
    await database.open();
    return new ClassicLevelStore(database, values);
  }

  async put(numbers: Uint32Array, { sync }: WriteMode): Promise<void> {
    if (sync) {
      for (const number of numbers) await this.#database.put(newKey(number), this.#values.next(), { sync });
      return;
    }
    const batch = this.#database.batch();
    for (let at = 0; at < numbers.length; at++)
      batch.put(setKey(this.#key, numbers[at]), this.#values.next());
    await batch.write();
  }

  get(numbers: Uint32Array): number {
    let found = 0;
    for (let at = 0; at < numbers.length; at++)
      if (this.#database.getSync(setKey(this.#key, numbers[at]))?.length === VALUE_BYTES) found++;
    return found;
  }

  async seek(numbers: Uint32Array): Promise<number> {
    const iterator = this.#database.keys();
    let found = 0;
    for (const number of numbers) {
      iterator.seek(setKey(this.#key, number));
      const key = await iterator.next();
      if (key !== undefined && isSameKey(key, this.#key)) found++;
    }
    await iterator.close();
    return found;
  }

  async scan(): Promise<number> {
    const iterator = this.#database.iterator<string, string>({ ...AS_TEXT, highWaterMarkBytes: 2 ** 20 });
    let bytes = 0;
    for (;;) {
      const entries = await iterator.nextv(ENTRIES_PER_READ);
      if (entries.length === 0) break;
      for (const entry of entries) bytes += KEY_BYTES + entry[1].length;
    }
    await iterator.close();
    return bytes;
  }

  close(): Promise<void> {
    return this.#database.close();
  }
}

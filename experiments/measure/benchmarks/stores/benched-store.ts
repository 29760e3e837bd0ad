/** db_bench's defaults, which every store is given as far as it has the setting. */
export const STORE_SETTINGS = {
  writeBufferBytes: 64 * 2 ** 20,
  tableBytes: 64 * 2 ** 20,
  cacheBytes: 8 * 2 ** 20,
  blockBytes: 4096,
  bloomBitsPerKey: 10,
} as const;

export interface WriteMode {
  readonly sync: boolean;
  readonly disableWal: boolean;
}

/** A store under db_bench's workloads. Keys come as their numbers, many to a call, to keep the harness cheap. */
export interface BenchedStore {
  /** With `sync`, each write is synced by itself. */
  put(numbers: Uint32Array, mode: WriteMode): void | Promise<void>;
  /** How many of the keys have a value of the right length. */
  get(numbers: Uint32Array): number | Promise<number>;
  /** How many of the seeks land on their very key. */
  seek(numbers: Uint32Array): number | Promise<number>;
  /** The bytes in all keys and values, read in order. */
  scan(): number | Promise<number>;
  /** Waits for flushes and compactions, where the store has a call for that. */
  settle?(): void;
  close(): void | Promise<void>;
}

/** Hands out each file number once, also to several threads. */
export class FileNumbers {
  #next: number;
  #shared: BigInt64Array | undefined;

  constructor(next: number) {
    this.#next = next;
  }

  /** Above all that have been handed out. */
  get next(): number {
    return this.#shared === undefined ? this.#next : Number(Atomics.load(this.#shared, 0));
  }

  take(): number {
    return this.#shared === undefined ? this.#next++ : takeSharedNumber(this.#shared);
  }

  /** Moves the count into memory from which other threads can take numbers too. */
  share(): BigInt64Array {
    this.#shared ??= new BigInt64Array(new SharedArrayBuffer(8)).fill(BigInt(this.#next));
    return this.#shared;
  }
}

export function takeSharedNumber(shared: BigInt64Array): number {
  return Number(Atomics.add(shared, 0, 1n));
}

/** The changing bytes of a file. A view that it has handed out never changes, and appends copy nothing. */
export class FileBuffer {
  #bytes: Uint8Array;
  #size: number;
  /** Views may cover this many bytes at the start. */
  #sharedSize: number;

  constructor(initial: Uint8Array = new Uint8Array(0)) {
    this.#bytes = initial;
    this.#size = initial.length;
    this.#sharedSize = initial.length;
  }

  get size(): number {
    return this.#size;
  }

  /** Of the bytes from `start` to `end`, as far as there are any. */
  view(start = 0, end = this.#size): Uint8Array {
    this.#sharedSize = Math.max(this.#sharedSize, this.#size);
    return this.#bytes.subarray(start, Math.min(end, this.#size));
  }

  write(offset: number, bytes: Uint8Array): void {
    const end = offset + bytes.length;
    if (end > this.#size) this.resize(end);
    this.#own(offset, this.#size);
    this.#bytes.set(bytes, offset);
  }

  /** Makes room at once, where many small changes would each copy the file to a larger array. */
  reserve(size: number): void {
    if (size > this.#size) this.#own(this.#size, size);
  }

  /** New bytes are zeros. */
  resize(size: number): void {
    if (size > this.#size) {
      this.#own(this.#size, size);
      this.#bytes.fill(0, this.#size, size);
    }
    this.#size = size;
  }

  #own(changeFrom: number, capacity: number): void {
    if (changeFrom >= this.#sharedSize && capacity <= this.#bytes.length) return;
    const bytes = new Uint8Array(capacity + (capacity >> 1) + 256);
    bytes.set(this.#bytes.subarray(0, this.#size));
    this.#bytes = bytes;
    this.#sharedSize = 0;
  }
}

import { hash } from 'node:crypto';
import { constants } from 'node:fs';
import { type FileDraft, ImageFile } from './disk-image.js';

export const PAGE_BYTES = 16384;

/** Unchanging bytes of a file. Only a file's last page is shorter than `PAGE_BYTES`. */
export class Page {
  readonly bytes: Uint8Array;
  #digest: string | undefined;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  get digest(): string {
    this.#digest ??= hash('sha1', this.bytes, 'base64');
    return this.#digest;
  }
}

/** All holes share it. */
export const ZERO_PAGE = new Page(new Uint8Array(PAGE_BYTES));

/** Takes over `bytes`, which must not change. */
export function pagesOf(bytes: Uint8Array): Page[] {
  const pages: Page[] = [];
  for (let start = 0; start < bytes.length; start += PAGE_BYTES) {
    const part = bytes.subarray(start, start + PAGE_BYTES);
    pages.push(Buffer.compare(part, ZERO_PAGE.bytes) === 0 ? ZERO_PAGE : new Page(part));
  }
  return pages;
}

/**
 * A file, symbolic link or named pipe of a real folder. Such files can be large, so their versions share
 * pages, and a crash state copies and hashes only the pages that it changes. `bytes` joins them anew each time.
 */
export class PagedFile extends ImageFile {
  readonly pages: readonly Page[];
  readonly #mode: number;
  #digest: string | undefined;

  constructor(pages: readonly Page[], mode: number) {
    super(ZERO_PAGE.bytes);
    this.pages = pages;
    this.#mode = mode;
    Object.defineProperty(this, 'bytes', { get: () => Buffer.concat(pages.map((page) => page.bytes)) });
  }

  /** `mode` has the type and the permissions, as `st_mode` does. The bytes of a symbolic link are its target. */
  static of(bytes: Uint8Array, mode: number): PagedFile {
    return new PagedFile(pagesOf(bytes), mode);
  }

  override get mode(): number {
    return this.#mode;
  }

  override get size(): number {
    return Math.max(0, this.pages.length - 1) * PAGE_BYTES + (this.pages.at(-1)?.bytes.length ?? 0);
  }

  override get digest(): string {
    this.#digest ??= hash(
      'sha1',
      `${this.#mode} ${this.pages.map((page) => page.digest).join('')}`,
      'base64',
    );
    return this.#digest;
  }

  override edit(): PagedDraft {
    return new PagedDraft(this);
  }
}

export function asPagedFile(file: ImageFile): PagedFile {
  return file instanceof PagedFile ? file : PagedFile.of(file.bytes, constants.S_IFREG | 0o644);
}

export class PagedDraft implements FileDraft {
  mode: number;
  #size: number;
  readonly #pages: Page[];
  /** Whole pages that nothing else shares yet, by index. They are zero past the end of the file. */
  readonly #dirty = new Map<number, Uint8Array>();

  constructor(file: PagedFile) {
    this.mode = file.mode;
    this.#size = file.size;
    this.#pages = [...file.pages];
  }

  get size(): number {
    return this.#size;
  }

  /** A copy, which is short where the file ends. */
  read(offset: number, length: number): Uint8Array {
    const bytes = new Uint8Array(Math.max(0, Math.min(length, this.#size - offset)));
    eachPart(offset, bytes.length, (index, within, done, count) => {
      bytes.set((this.#dirty.get(index) ?? this.#pages[index].bytes).subarray(within, within + count), done);
    });
    return bytes;
  }

  write(offset: number, bytes: Uint8Array): void {
    if (offset + bytes.length > this.#size) this.resize(offset + bytes.length);
    eachPart(offset, bytes.length, (index, within, done, count) => {
      this.#own(index).set(count === bytes.length ? bytes : bytes.subarray(done, done + count), within);
    });
  }

  reserve(): void {}

  resize(size: number): void {
    if (size === this.#size) return;
    const count = Math.ceil(size / PAGE_BYTES);
    while (this.#pages.length < count) this.#pages.push(ZERO_PAGE);
    for (; this.#pages.length > count; this.#pages.pop()) this.#dirty.delete(this.#pages.length - 1);
    if (size < this.#size && size % PAGE_BYTES > 0) this.#own(count - 1).fill(0, size % PAGE_BYTES);
    // The old and the new last page change their lengths.
    if (size > this.#size && this.#size % PAGE_BYTES > 0) this.#own(Math.floor(this.#size / PAGE_BYTES));
    if (size % PAGE_BYTES > 0) this.#own(count - 1);
    this.#size = size;
  }

  snapshot(): PagedFile {
    for (const [index, bytes] of this.#dirty) {
      const length = this.#size - index * PAGE_BYTES;
      [this.#pages[index]] = pagesOf(length < PAGE_BYTES ? bytes.slice(0, length) : bytes);
    }
    this.#dirty.clear();
    return new PagedFile([...this.#pages], this.mode);
  }

  #own(index: number): Uint8Array {
    let bytes = this.#dirty.get(index);
    if (bytes === undefined) {
      bytes = new Uint8Array(PAGE_BYTES);
      bytes.set(this.#pages[index].bytes);
      this.#dirty.set(index, bytes);
    }
    return bytes;
  }
}

function eachPart(
  offset: number,
  length: number,
  visit: (index: number, within: number, done: number, count: number) => void,
): void {
  for (let done = 0; done < length; ) {
    const within = (offset + done) % PAGE_BYTES;
    const count = Math.min(length - done, PAGE_BYTES - within);
    visit((offset + done - within) / PAGE_BYTES, within, done, count);
    done += count;
  }
}

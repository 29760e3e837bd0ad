import { FileSystemError } from '../../../faultfs/disk/file-system.js';
import { type Clock, nowSeconds } from '../clock.js';
import { ARCHIVE, parseFileName, temporaryName, walName } from '../files/file-names.js';
import { DatabaseFolder } from '../files/folder.js';
import { LogWriter } from '../log/log-writer.js';
import type { DatabaseOptions } from '../options/options.js';

/** An empty file whose name tells when a WAL was archived, since the file system keeps no times. */
export const TIME_MARK = /^(\d+)\.archived-at-(\d+)$/;

/** Keeps obsolete WALs for `getUpdatesSince`. Recovery never reads it. */
export class WalArchive {
  readonly folder: DatabaseFolder;
  readonly isEnabled: boolean;
  readonly #database: DatabaseFolder;
  readonly #options: DatabaseOptions;
  readonly #clock: Clock | undefined;
  #isDurable = false;

  constructor(database: DatabaseFolder, options: DatabaseOptions, clock: Clock | undefined) {
    this.folder = new DatabaseFolder(database.fs, database.path(ARCHIVE));
    this.isEnabled = options.walTtlSeconds > 0 || options.walSizeLimitMB > 0;
    this.#database = database;
    this.#options = options;
    this.#clock = clock;
  }

  /** Rising. */
  numbers(): number[] {
    if (!this.#database.has(ARCHIVE)) return [];
    return this.folder.numberedFiles().flatMap(({ kind, number }) => (kind === 'wal' ? [number] : []));
  }

  /** For a WAL that was synced and closed. Until the move is durable, the next open finds it and repeats it. */
  moveIn(name: string, number: number): void {
    this.#create();
    this.#database.fs.rename(this.#database.path(name), this.folder.path(walName(number)));
    this.syncNames();
  }

  /** For a WAL that recovery has read, and that may never have been synced. When it returns, the copy is durable. */
  rewrite(number: number, records: Iterable<Uint8Array>): void {
    this.#create();
    const log = new LogWriter(this.folder.create(temporaryName(number)));
    try {
      for (const record of records) log.append(record);
      // Otherwise the rename could outlive the contents, and leave a torn file in the archive.
      log.file.sync();
    } finally {
      log.file.close();
    }
    this.folder.rename(temporaryName(number), walName(number));
    this.syncNames();
  }

  /** Otherwise a power cut could keep the WAL's removal from the database and lose its place in the archive. */
  syncNames(): void {
    this.folder.sync();
  }

  /** Deletes the oldest WALs while they are too old or the archive is too large. */
  purge(): void {
    if (!this.isEnabled || !this.#database.has(ARCHIVE)) return;
    const { walTtlSeconds, walSizeLimitMB } = this.#options;
    const numbers = this.numbers();
    const sizes = numbers.map((number) => this.folder.sizeOf(walName(number)) ?? 0);
    const ages = this.#ages(numbers);
    let bytes = sizes.reduce((sum, size) => sum + size, 0);
    for (const [index, number] of numbers.entries()) {
      const isTooOld = walTtlSeconds > 0 && ages[index] > walTtlSeconds;
      const isTooMuch = walSizeLimitMB > 0 && bytes > walSizeLimitMB * 2 ** 20;
      if (!(isTooOld || isTooMuch) || !this.#remove(walName(number))) break;
      // Otherwise a power cut could bring this WAL back and not the next, and leave a hole in the updates.
      this.folder.sync();
      bytes -= sizes[index];
    }
  }

  /** In seconds. Marks each WAL that has no time yet, and removes the files that belong to none. */
  #ages(numbers: readonly number[]): number[] {
    const now = nowSeconds(this.#clock) ?? 0;
    const present = new Set(numbers);
    const times = new Map<number, number>();
    for (const name of this.folder.fs.list(this.folder.directory)) {
      const mark = TIME_MARK.exec(name);
      if (mark !== null && present.has(Number(mark[1]))) times.set(Number(mark[1]), Number(mark[2]));
      else if (mark !== null || parseFileName(name)?.kind === 'temporary') this.folder.discard(name);
    }
    return numbers.map((number) => {
      // Not synced: a mark that a power cut takes is made again, which only keeps its WAL longer.
      if (!times.has(number) && this.#options.walTtlSeconds > 0) {
        this.folder.create(walName(number).replace('log', `archived-at-${now}`)).close();
      }
      return now - (times.get(number) ?? now);
    });
  }

  #remove(name: string): boolean {
    try {
      this.folder.fs.unlink(this.folder.path(name));
      return true;
    } catch (error) {
      if (error instanceof FileSystemError) return false;
      throw error;
    }
  }

  #create(): void {
    if (this.#isDurable) return;
    if (!this.#database.has(ARCHIVE)) this.#database.fs.makeDirectory(this.folder.directory);
    // Otherwise a power cut could take the archive's folder, with every WAL that has moved into it.
    this.#database.sync();
    this.#isDurable = true;
  }
}

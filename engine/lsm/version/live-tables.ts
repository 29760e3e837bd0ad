import { tableName } from '../file-names.js';
import type { DatabaseFolder } from '../folder.js';
import type { TableOptions } from '../table/table-options.js';
import { TableReader } from '../table/table-reader.js';
import type { Version } from './version.js';
import type { TableMetadata } from './version-edit.js';

/** Knows which tables some version still needs, and keeps their readers, opened on first use. */
export class LiveTables {
  readonly #folder: DatabaseFolder;
  readonly #versionHolders = new Map<Version, number>();
  /** By table number: how many held versions name it. */
  readonly #tableHolders = new Map<number, number>();
  readonly #readers = new Map<number, TableReader>();
  #unneeded: number[] = [];

  constructor(folder: DatabaseFolder) {
    this.#folder = folder;
  }

  retain(version: Version): void {
    if (adjust(this.#versionHolders, version, 1) > 1) return;
    for (const level of version.levels) {
      for (const table of level) adjust(this.#tableHolders, table.number, 1);
    }
  }

  release(version: Version): void {
    if (adjust(this.#versionHolders, version, -1) > 0) return;
    for (const level of version.levels) {
      for (const { number } of level) {
        if (adjust(this.#tableHolders, number, -1) > 0) continue;
        this.#readers.get(number)?.close();
        this.#readers.delete(number);
        this.#unneeded.push(number);
      }
    }
  }

  isLive(number: number): boolean {
    return this.#tableHolders.has(number);
  }

  /** The numbers of the tables that lost their last version since this was last asked. */
  takeUnneeded(): number[] {
    const taken = this.#unneeded;
    this.#unneeded = [];
    return taken;
  }

  reader(table: TableMetadata, options: TableOptions): TableReader {
    return this.#readers.get(table.number) ?? this.#open(table, options);
  }

  close(): void {
    for (const reader of this.#readers.values()) reader.close();
    this.#readers.clear();
  }

  #open(table: TableMetadata, options: TableOptions): TableReader {
    const path = this.#folder.path(tableName(table.number));
    const file = this.#folder.fs.openForReading(path);
    try {
      const reader = new TableReader(file, path, options);
      this.#readers.set(table.number, reader);
      return reader;
    } catch (error) {
      file.close();
      throw error;
    }
  }
}

function adjust<Key>(counts: Map<Key, number>, key: Key, change: number): number {
  const count = (counts.get(key) ?? 0) + change;
  if (count === 0) counts.delete(key);
  else counts.set(key, count);
  return count;
}

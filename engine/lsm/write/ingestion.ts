import { posix } from 'node:path';
import { FileSystemError, type ReadableFile } from '../../../faultfs/disk/file-system.js';
import { nowSeconds } from '../clock.js';
import { internalKey, typeOf, userKeyOf } from '../encoding/internal-key.js';
import { EngineError } from '../errors.js';
import { tableName } from '../files/file-names.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';
import { type ExternalTable, inspectExternalTable } from '../table/external-table.js';
import { overlaps } from '../version/key-range.js';
import { levelTargets } from '../version/level-targets.js';
import type { Version } from '../version/version.js';
import type { TableMetadata } from '../version/version-edit.js';

const COPY_BYTES = 2 ** 20;

export interface IngestOptions {
  /** Links the files into the database and removes their old names, where the default is to copy them. */
  readonly moveFiles?: boolean;
}

/** Adds files made by `SstFileWriter` to a family, as its newest data: all of them, or after a crash none. */
export class Ingestion {
  readonly #parts: EngineParts;
  readonly #family: Family;
  readonly #files: readonly ExternalTable[];
  readonly #moves: boolean;

  /** Reads each file in full, and refuses a bad one before anything has changed. */
  constructor(parts: EngineParts, family: Family, paths: readonly string[], options: IngestOptions) {
    parts.health.checkWritable();
    if (!Array.isArray(paths) || paths.length === 0) throw invalid('ingestion needs a list of files');
    if (new Set(paths).size < paths.length) throw invalid('a file cannot be ingested twice at once');
    if (family.stampsValues) throw invalid(`column family ${family.name} has valueTtl, and takes no files`);
    const own = paths.find((path) => posix.relative(parts.folder.directory, posix.dirname(path)) === '');
    if (own !== undefined) throw invalid(`${own} lies in the database's own folder`);
    this.#parts = parts;
    this.#family = family;
    this.#moves = options.moveFiles === true;
    this.#files = paths.map((path) => inspectExternalTable(parts.folder.fs, path, family.tableOptions));
    const merging = this.#files.find((file) => file.hasMerges);
    if (merging !== undefined && family.mergeOperator === undefined) {
      throw invalid(`${merging.path} holds merges, but column family ${family.name} has no merge operator`);
    }
  }

  /**
   * The family must be flushed and reserved. Each file takes one sequence, from `firstSequence` on, and
   * `installed` is told the last. When this returns, the files are durable.
   */
  run(firstSequence: number, installed: (lastSequence: number) => void): void {
    const { health, wal, versions, counters } = this.#parts;
    const family = this.#family;
    // Otherwise a power cut could keep the files and lose other families' writes that came before them.
    wal.sync();
    const tables = health.guard(() => {
      const brought = this.#files.map((file, index) => this.#bringIn(file, firstSequence + index));
      this.syncTableNames();
      return brought;
    });
    let { version } = family;
    const newTables = tables.map((table) => {
      const placed = { level: this.#levelFor(table, version), table };
      version = version.with({ familyId: family.id, newTables: [placed] });
      return placed;
    });
    const lastSequence = firstSequence + tables.length - 1;
    versions.commit([{ familyId: family.id, newTables, lastSequence }], () => {
      family.lastSequence = lastSequence;
      installed(lastSequence);
    });
    for (const { size } of tables) counters.ingestedBytes += size;
    if (this.#moves) health.guard(() => this.#removeOldNames());
  }

  /** The MANIFEST is about to name the tables. Without their directory entries, the database could not open. */
  syncTableNames(): void {
    this.#parts.folder.sync();
  }

  #bringIn(file: ExternalTable, sequence: number): TableMetadata {
    const { versions, tableCache, clock } = this.#parts;
    const number = versions.newFileNumber();
    if (!this.#moves || !this.#link(file.path, tableName(number))) this.#copy(file.path, tableName(number));
    const [smallest, largest] = [file.smallest, file.largest].map((key) =>
      internalKey(userKeyOf(key), sequence, typeOf(key)),
    );
    const now = nowSeconds(clock);
    const table = {
      number,
      size: file.size,
      smallest,
      largest,
      smallestSequence: sequence,
      largestSequence: sequence,
      oldestAncestorTime: now === undefined ? undefined : Math.max(1, now),
    };
    if (this.#family.options.paranoidFileChecks) tableCache.verify(table, this.#family.tableOptions);
    return table;
  }

  /** False if the file system cannot link these two. */
  #link(path: string, name: string): boolean {
    const { folder } = this.#parts;
    try {
      folder.fs.link(path, folder.path(name));
    } catch (error) {
      if (error instanceof FileSystemError && (error.code === 'EXDEV' || error.code === 'EPERM'))
        return false;
      throw error;
    }
    const file = folder.fs.openForWriting(folder.path(name));
    try {
      // Its writer may not have synced it, and the MANIFEST would then name a table that a power cut tears.
      file.sync();
    } finally {
      file.close();
    }
    return true;
  }

  #copy(path: string, name: string): void {
    const source = this.#parts.folder.fs.openForReading(path);
    try {
      this.#writeCopy(source, name);
    } finally {
      source.close();
    }
  }

  #writeCopy(source: ReadableFile, name: string): void {
    const copy = this.#parts.folder.create(name, 'external');
    try {
      for (let offset = 0; offset < source.size; offset += COPY_BYTES)
        copy.append(source.read(offset, COPY_BYTES));
      // Otherwise the MANIFEST would name a table that a power cut tears.
      copy.sync();
    } finally {
      copy.close();
    }
  }

  #removeOldNames(): void {
    const { fs } = this.#parts.folder;
    for (const { path } of this.#files) fs.unlink(path);
    // A name that a power cut brought back would let the next writer of that file overwrite a live table.
    for (const directory of new Set(this.#files.map(({ path }) => posix.dirname(path))))
      fs.syncDirectory(directory);
  }

  /** The deepest level that has none of the table's range in it or above it. Only leveled compaction has a choice. */
  #levelFor(table: TableMetadata, { levels }: Version): number {
    const { comparator, options } = this.#family;
    if (options.compactionStyle !== 'level') return 0;
    const blocked = levels.findIndex((tables) => tables.some((other) => overlaps(comparator, table, other)));
    const level = (blocked < 0 ? levels.length : blocked) - 1;
    return level < levelTargets(options, levels).baseLevel ? 0 : level;
  }
}

function invalid(message: string): EngineError {
  return new EngineError('invalid-argument', message);
}

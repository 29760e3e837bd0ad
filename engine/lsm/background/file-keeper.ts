import { userKeyOf } from '../encoding/internal-key.js';
import { EngineError } from '../errors.js';
import {
  CURRENT,
  manifestName,
  optionsName,
  parseFileName,
  tableName,
  walName,
} from '../files/file-names.js';
import type { EngineParts } from '../state/engine-parts.js';

export interface LiveFiles {
  /** The tables, CURRENT, the MANIFEST and the OPTIONS file, by their names in the folder. */
  readonly files: string[];
  readonly manifestName: string;
  /** The MANIFEST goes on growing. Only so many of its bytes describe `files`. */
  readonly manifestFileSize: number;
}

export interface LiveFileMetadata {
  readonly name: string;
  readonly columnFamilyName: string;
  readonly level: number;
  readonly size: number;
  readonly smallestKey: Uint8Array;
  readonly largestKey: Uint8Array;
  readonly smallestSequence: number;
  readonly largestSequence: number;
}

/** Says which files make up the database, and removes those that no longer do. */
export class FileKeeper {
  readonly #parts: EngineParts;
  #holds = 0;
  #obsolete: string[] = [];

  constructor(parts: EngineParts) {
    this.#parts = parts;
  }

  get deletesFiles(): boolean {
    return this.#holds === 0;
  }

  disableDeletions(): void {
    this.#holds++;
  }

  enableDeletions(): void {
    if (this.#holds === 0) throw new EngineError('invalid-argument', 'file deletions are not disabled');
    this.#holds--;
    this.deleteObsoleteFiles();
  }

  deleteObsoleteFiles(): void {
    const { health } = this.#parts;
    if (health.writable) health.guard(() => Array.from(this.deletionSteps()));
  }

  /** These files follow from edits that are durable, so no crash can make them needed again. */
  *deletionSteps(): Generator<void, void> {
    const { wal, versions, tables, optionsFile, archive, health } = this.#parts;
    this.#obsolete = this.#obsolete.concat(
      wal.takeFilesBelow(versions.minLogNumberToKeep).map(walName),
      tables.takeUnneeded().map(tableName),
      optionsFile.takeReplaced().map(optionsName),
      versions.takeReplacedManifests().map(manifestName),
    );
    while (this.deletesFiles && this.#obsolete.length > 0) {
      yield;
      const name = this.deletesFiles ? this.#obsolete.shift() : undefined;
      if (name !== undefined) this.#remove(name);
    }
    if (this.deletesFiles && health.writable) archive.purge();
  }

  liveFiles(): LiveFiles {
    const { versions, optionsFile } = this.#parts;
    const { number, size } = versions.manifestExtent;
    const tables = versions.families.flatMap((family) => family.version.levels.flat());
    const files = [...tables.map((table) => tableName(table.number)), CURRENT, manifestName(number)];
    if (optionsFile.number !== undefined) files.push(optionsName(optionsFile.number));
    return { files, manifestName: manifestName(number), manifestFileSize: size };
  }

  liveFilesMetadata(): LiveFileMetadata[] {
    return this.#parts.versions.families.flatMap((family) =>
      family.version.levels.flatMap((tables, level) =>
        tables.map(({ number, size, smallest, largest, smallestSequence, largestSequence }) => ({
          name: tableName(number),
          columnFamilyName: family.name,
          level,
          size,
          smallestKey: new Uint8Array(userKeyOf(smallest)),
          largestKey: new Uint8Array(userKeyOf(largest)),
          smallestSequence,
          largestSequence,
        })),
      ),
    );
  }

  /** Reads every block of every live table from its file. */
  verifyTables(): void {
    for (const { version, tableOptions } of this.#parts.versions.families) {
      for (const table of version.levels.flat()) this.#parts.tableCache.verify(table, tableOptions);
    }
  }

  #remove(name: string): void {
    const { archive, folder } = this.#parts;
    const file = archive.isEnabled ? parseFileName(name) : undefined;
    if (file?.kind === 'wal') archive.moveIn(name, file.number);
    else folder.discard(name);
  }
}

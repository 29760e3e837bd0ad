import type { EngineParts } from './engine-parts.js';
import { EngineError } from './errors.js';
import { CURRENT, manifestName, optionsName, tableName, walName } from './file-names.js';

export interface LiveFiles {
  /** The tables, CURRENT, the MANIFEST and the OPTIONS file, by their names in the folder. */
  readonly files: string[];
  readonly manifestName: string;
  /** The MANIFEST goes on growing. Only so many of its bytes describe `files`. */
  readonly manifestFileSize: number;
}

export interface WalFile {
  /** Its path from the database's folder. */
  readonly name: string;
  readonly number: number;
  readonly size: number;
  readonly archived: boolean;
}

/** Says which files make up the database, and removes those that no longer do. */
export class FileKeeper {
  readonly #parts: EngineParts;
  #holds = 0;
  #obsolete: string[] = [];

  constructor(parts: EngineParts) {
    this.#parts = parts;
  }

  disableDeletions(): void {
    this.#holds++;
  }

  enableDeletions(): void {
    if (this.#holds === 0) throw new EngineError('invalid-argument', 'file deletions are not disabled');
    this.#holds--;
    if (this.#parts.health.writable) this.deleteObsoleteFiles();
  }

  deleteObsoleteFiles(): void {
    for (const _step of this.deletionSteps());
  }

  /** These files follow from edits that are durable, so no crash can make them needed again. */
  *deletionSteps(): Generator<void, void> {
    const { wal, versions, tables, optionsFile, folder } = this.#parts;
    this.#obsolete.push(
      ...wal.takeFilesBelow(versions.minLogNumberToKeep).map(walName),
      ...tables.takeUnneeded().map(tableName),
      ...optionsFile.takeReplaced().map(optionsName),
    );
    while (this.#holds === 0 && this.#obsolete.length > 0) {
      yield;
      const name = this.#holds === 0 ? this.#obsolete.shift() : undefined;
      if (name !== undefined) folder.discard(name);
    }
  }

  liveFiles(): LiveFiles {
    const { versions, optionsFile } = this.#parts;
    const { number, size } = versions.manifestExtent;
    const tables = versions.families.flatMap((family) => family.version.levels.flat());
    const files = [...tables.map((table) => tableName(table.number)), CURRENT, manifestName(number)];
    if (optionsFile.number !== undefined) files.push(optionsName(optionsFile.number));
    return { files, manifestName: manifestName(number), manifestFileSize: size };
  }

  sortedWalFiles(): WalFile[] {
    const { folder, versions } = this.#parts;
    return folder
      .numberedFiles()
      .filter(
        ({ kind, number }) =>
          kind === 'wal' || (kind === 'staged-wal' && number === versions.minLogNumberToKeep),
      )
      .map(({ name, number }) => ({ name, number, size: folder.sizeOf(name) ?? 0, archived: false }));
  }
}

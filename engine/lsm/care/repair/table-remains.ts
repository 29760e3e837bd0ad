import { type Comparator, compareBytes } from '../../encoding/comparator.js';
import { corruption, EngineError } from '../../errors.js';
import { type NumberedFile, tableName } from '../../files/file-names.js';
import type { DatabaseFolder } from '../../files/folder.js';
import { type TableProperties, UNKNOWN_COLUMN_FAMILY } from '../../table/table-properties.js';
import type { TableMetadata } from '../../version/version-edit.js';
import { comparatorNamed, propertiesOf, scanTable, type TableSource } from '../table-scan.js';

export interface FoundTable {
  /** Undefined for an ingested table that no edit names. */
  readonly familyId: number | undefined;
  readonly metadata: TableMetadata;
  readonly properties: TableProperties;
  readonly source: TableSource;
  /** It was ingested, and only a lost edit knew when. */
  readonly isSequenceGuessed: boolean;
}

/** What an edit said of a table. */
export interface NamedTable {
  readonly familyId: number;
  readonly table: TableMetadata;
}

/** The tables that can be read from end to end. A table that uses what this engine lacks stops the repair. */
export class TableRemains {
  /** By rising number. */
  readonly tables: FoundTable[] = [];
  /** By file name. */
  readonly damage = new Map<string, string>();
  readonly #folder: DatabaseFolder;
  readonly #comparators: readonly Comparator[];

  constructor(folder: DatabaseFolder, comparators: readonly Comparator[]) {
    this.#folder = folder;
    this.#comparators = comparators;
  }

  /** Takes tables by rising number. */
  read({ name, number }: NumberedFile, named: NamedTable | undefined): void {
    try {
      this.#read(number, named);
    } catch (error) {
      if (!(error instanceof EngineError) || error.code !== 'corruption') throw error;
      this.damage.set(name, error.message);
    }
  }

  #read(number: number, named: NamedTable | undefined): void {
    const { fs } = this.#folder;
    const path = this.#folder.path(tableName(number));
    const properties = propertiesOf(fs, path);
    const comparator = comparatorNamed(properties.comparatorName, this.#comparators, path);
    const known = named?.table.largestSequence ?? (properties.storedGlobalSequence || undefined);
    const isSequenceGuessed = known === undefined && properties.externalFileVersion !== 0;
    const globalSequence = isSequenceGuessed ? this.#guessSequence() : known;
    const source = { fs, path, comparator, globalSequence };
    const bounds = scanTable(source);
    if (bounds === undefined) return;
    const oldestAncestorTime = named?.table.oldestAncestorTime ?? (properties.creationTime || undefined);
    const metadata = { ...bounds, oldestAncestorTime, number, size: fs.stat(path)?.size ?? 0 };
    if (named !== undefined && !isSameTable(metadata, named.table)) {
      throw corruption(path, 'it is not the table that the MANIFEST describes');
    }
    const ownId = properties.columnFamilyId === UNKNOWN_COLUMN_FAMILY ? undefined : properties.columnFamilyId;
    this.tables.push({ familyId: named?.familyId ?? ownId, metadata, properties, source, isSequenceGuessed });
  }

  /** For an ingested table: whatever has a lower number was there before it. */
  #guessSequence(): number {
    return 1 + this.tables.reduce((last, { metadata }) => Math.max(last, metadata.largestSequence), 0);
  }
}

function isSameTable(a: TableMetadata, b: TableMetadata): boolean {
  return (
    a.size === b.size &&
    compareBytes(a.smallest, b.smallest) === 0 &&
    compareBytes(a.largest, b.largest) === 0
  );
}

import type { WritableFile } from '../../../../faultfs/disk/file-system.js';
import type { Comparator } from '../../encoding/comparator.js';
import { sequenceOf } from '../../encoding/internal-key.js';
import { tableName } from '../../files/file-names.js';
import type { DatabaseFolder } from '../../files/folder.js';
import { TableBuilder } from '../../table/table-builder.js';
import { DEFAULT_TABLE_OPTIONS } from '../../table/table-options.js';
import type { TableMetadata } from '../../version/version-edit.js';
import type { Item } from '../table-scan.js';
import type { FamilyIdentity } from './family-identities.js';

export interface SeriesPlan {
  readonly folder: DatabaseFolder;
  readonly family: FamilyIdentity;
  readonly comparator: Comparator;
  newFileNumber(): number;
}

/** Writes the items as they are, and never parts those of one key. The contents are durable; the names are not. */
export function writeSeries(
  histories: Iterable<readonly Item[]>,
  plan: SeriesPlan,
  tableBytes: number,
): TableMetadata[] {
  const written: TableMetadata[] = [];
  let table: GrowingTable | undefined;
  try {
    for (const history of histories) {
      table ??= new GrowingTable(plan, history[0]);
      for (const item of history) table.add(item);
      if (table.size < tableBytes) continue;
      written.push(table.finish());
      table = undefined;
    }
    if (table !== undefined) written.push(table.finish());
    return written;
  } finally {
    table?.close();
  }
}

class GrowingTable {
  readonly #file: WritableFile;
  readonly #builder: TableBuilder;
  readonly #metadata: { -readonly [Name in keyof TableMetadata]: TableMetadata[Name] };

  constructor({ folder, family, comparator, newFileNumber }: SeriesPlan, { key }: Item) {
    const [number, sequence] = [newFileNumber(), sequenceOf(key)];
    this.#metadata = {
      number,
      size: 0,
      smallest: key,
      largest: key,
      smallestSequence: sequence,
      largestSequence: sequence,
    };
    this.#file = folder.create(tableName(number));
    this.#builder = new TableBuilder(
      this.#file,
      { ...DEFAULT_TABLE_OPTIONS, comparator },
      {
        columnFamilyId: family.id,
        columnFamilyName: family.name,
        mergeOperatorName: family.mergeOperatorName,
      },
    );
  }

  get size(): number {
    return this.#builder.fileSize;
  }

  add({ key, value }: Item): void {
    const metadata = this.#metadata;
    this.#builder.add(key, key.length, value);
    metadata.largest = key;
    metadata.smallestSequence = Math.min(metadata.smallestSequence, sequenceOf(key));
    metadata.largestSequence = Math.max(metadata.largestSequence, sequenceOf(key));
  }

  finish(): TableMetadata {
    this.#builder.finish();
    // The new MANIFEST will name this table in place of the files that it was made from.
    this.#file.sync();
    this.close();
    return { ...this.#metadata, size: this.size };
  }

  close(): void {
    this.#file.close();
  }
}

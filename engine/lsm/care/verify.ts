import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { BYTEWISE, type Comparator, compareBytes } from '../encoding/comparator.js';
import { compareInternal, sequenceOf, userKeyOf } from '../encoding/internal-key.js';
import { corruption, EngineError } from '../errors.js';
import { tableName } from '../files/file-names.js';
import { DatabaseFolder } from '../files/folder.js';
import { decodeRecord } from '../log/batch-format.js';
import { checkForDatabase } from '../recovery/stored-state.js';
import { OptionsFile } from '../state/options-file.js';
import { CurrentFile } from '../version/current-file.js';
import { ManifestReader, type StoredFamily } from '../version/manifest-reader.js';
import { Version } from '../version/version.js';
import type { TableMetadata } from '../version/version-edit.js';
import { keyHistories } from './key-histories.js';
import { neededWals } from './needed-wals.js';
import { soundRecords, tornOrDamaged } from './sound-records.js';
import { comparatorNamed, itemsOf, scanTable, type TableSource } from './table-scan.js';

export interface VerifyReport {
  readonly tables: number;
  readonly wals: number;
  readonly bytes: number;
  /** At most one for each file. Empty only if every byte that has a checksum was read and found right. */
  readonly problems: readonly EngineError[];
}

/**
 * Reads all of the MANIFEST, of OPTIONS and of each table and WAL in use, and changes nothing. A torn tail is a
 * problem too, since rot looks the same. Throws if CURRENT or the MANIFEST cannot say which files count.
 */
export function verifyDatabase(
  fs: FileSystem,
  directory: string,
  { comparators = [] }: { readonly comparators?: readonly Comparator[] } = {},
): VerifyReport {
  const folder = new DatabaseFolder(fs, directory);
  if (fs.stat(directory)?.type !== 'directory')
    throw new EngineError('not-found', `${directory}: no such folder`);
  checkForDatabase(folder, false);
  const manifest = new CurrentFile(folder).read();
  const state = new ManifestReader(folder.read(manifest), folder.path(manifest)).read();
  const verifier = new Verifier(folder, manifest, comparators);
  if (state.tornTail !== undefined)
    verifier.problems.push(tornOrDamaged(state.tornTail.path, state.tornTail.offset));
  for (const family of state.families.values()) verifier.family(family, state.lastSequence);
  const files = folder.numberedFiles();
  verifier.options(files.findLast(({ kind }) => kind === 'options')?.number);
  const wals = neededWals(files, state).map(({ name }) => name);
  for (const name of wals) verifier.wal(name);
  const tables = [...state.families.values()].flatMap((family) => [...family.tables.keys()].map(tableName));
  const bytes = [manifest, ...tables, ...wals].reduce((sum, name) => sum + (folder.sizeOf(name) ?? 0), 0);
  return { tables: tables.length, wals: wals.length, bytes, problems: verifier.problems };
}

class Verifier {
  readonly problems: EngineError[] = [];
  readonly #folder: DatabaseFolder;
  readonly #manifest: string;
  readonly #comparators: readonly Comparator[];

  constructor(folder: DatabaseFolder, manifest: string, comparators: readonly Comparator[]) {
    this.#folder = folder;
    this.#manifest = manifest;
    this.#comparators = comparators;
  }

  family({ id, name, comparator: order = BYTEWISE.name, tables }: StoredFamily, lastSequence: number): void {
    this.#passes(() => {
      const comparator = comparatorNamed(order, this.#comparators, `column family ${name}`);
      const { levels } = Version.empty(comparator, 1).with({ familyId: id, newTables: [...tables.values()] });
      const sound = levels
        .flat()
        .filter((table) => this.#passes(() => this.#table(table, comparator, lastSequence)));
      for (const [level, members] of levels.entries()) if (level > 0) this.#level(level, members, comparator);
      this.#newerComesFirst(sound, comparator);
    });
  }

  options(number: number | undefined): void {
    this.#passes(() => {
      const file = new OptionsFile(this.#folder, number);
      file.load();
      file.checkWalDirectory();
    });
  }

  wal(name: string): void {
    this.#passes(() => {
      const path = this.#folder.path(name);
      for (const record of soundRecords(this.#folder.read(name), path)) decodeRecord(record, path);
    });
  }

  #table(table: TableMetadata, comparator: Comparator, lastSequence: number): void {
    const source = this.#source(table, comparator);
    const contradiction = (problem: string) =>
      corruption(source.path, `${problem} that ${this.#manifest} gives`);
    const size = this.#folder.sizeOf(tableName(table.number));
    if (size === undefined) throw corruption(source.path, `it is missing, though ${this.#manifest} names it`);
    if (size !== table.size) throw contradiction(`it has ${size} bytes, not the ${table.size}`);
    const found = scanTable(source);
    if (
      !found ||
      compareBytes(found.smallest, table.smallest) ||
      compareBytes(found.largest, table.largest)
    ) {
      throw contradiction('its first and last keys are not those');
    }
    if (found.smallestSequence < table.smallestSequence || found.largestSequence > table.largestSequence) {
      throw contradiction('its sequences leave the range');
    }
    // No read would see such an item, and later writes would hide behind it.
    if (found.largestSequence > lastSequence) throw contradiction('it has a sequence above the last');
  }

  #level(level: number, tables: readonly TableMetadata[], comparator: Comparator): void {
    for (let index = 1; index < tables.length; index++) {
      const [{ largest, number }, next] = [tables[index - 1], tables[index]];
      if (compareInternal(comparator, largest, largest.length, next.smallest, next.smallest.length) < 0)
        continue;
      throw this.#misplaced(`${tableName(number)} and ${tableName(next.number)} overlap in level ${level}`);
    }
  }

  /** A read takes the first item that it finds of a key, and searches the tables in this order. */
  #newerComesFirst(tables: readonly TableMetadata[], comparator: Comparator): void {
    const runs = tables.map((table) => ({
      name: tableName(table.number),
      smallest: table.smallest,
      items: () => itemsOf(this.#source(table, comparator)),
    }));
    for (const history of keyHistories(comparator, runs)) {
      for (let index = 1; index < history.length; index++) {
        const [first, later] = [history[index - 1], history[index]];
        if (first.run === later.run || sequenceOf(first.key) > sequenceOf(later.key)) continue;
        const key = `0x${Buffer.from(userKeyOf(first.key)).toString('hex', 0, 32).toUpperCase()}`;
        throw this.#misplaced(
          `${first.run.name} hides an item of the key ${key} in ${later.run.name} that is no older`,
        );
      }
    }
  }

  #source({ number, largestSequence }: TableMetadata, comparator: Comparator): TableSource {
    const folder = this.#folder;
    return {
      fs: folder.fs,
      path: folder.path(tableName(number)),
      comparator,
      globalSequence: largestSequence,
    };
  }

  #misplaced(problem: string): EngineError {
    return corruption(this.#folder.path(this.#manifest), problem);
  }

  #passes(check: () => void): boolean {
    try {
      check();
      return true;
    } catch (error) {
      if (!(error instanceof EngineError)) throw error;
      this.problems.push(error);
      return false;
    }
  }
}

import type { FileSystem } from '../../../faultfs/file-system.js';
import type { Comparator } from '../encoding/comparator.js';
import { EngineError } from '../errors.js';
import { tableName } from '../file-names.js';
import { DatabaseFolder } from '../folder.js';
import { holdsDatabase, unfinishedWork, whileLocked } from './own-files.js';
import { type FamilyIdentity, identifyFamilies } from './repair/family-identities.js';
import { type RebuiltFamily, rebuildFamily } from './repair/family-rebuild.js';
import { keepCopies, LOST, REPLACED } from './repair/lost-folder.js';
import { installState } from './repair/new-state.js';
import { type Survey, surveyFolder } from './repair/survey.js';
import { comparatorNamed } from './table-scan.js';

export interface RepairOptions {
  /** Those that are not built in. */
  readonly comparators?: readonly Comparator[];
}

export interface RepairReport {
  readonly families: readonly { readonly name: string; readonly tables: number }[];
  /** The files that are now in `lost/`. */
  readonly lost: readonly { readonly name: string; readonly reason: string }[];
  /** The files that are now in `lost/replaced/`. */
  readonly replaced: readonly string[];
  /** What had to be guessed, and what may be wrong for it. */
  readonly warnings: readonly string[];
}

/**
 * Makes a database that opens from the tables and WALs that can be read. It deletes nothing: what it does
 * not use goes to `lost/`. When it returns the result is durable, and after a crash it can be run again.
 * It cannot promise a state that the database ever had; the report says where it had to guess.
 */
export function repairDatabase(fs: FileSystem, directory: string, options: RepairOptions = {}): RepairReport {
  const folder = new DatabaseFolder(fs, directory);
  if (fs.stat(directory)?.type !== 'directory') throw noDatabase(folder);
  if (!holdsDatabase(folder) && folder.numberedFiles().length === 0) throw noDatabase(folder);
  return whileLocked(folder, () => {
    const work = unfinishedWork(folder);
    if (work !== undefined) {
      throw new EngineError('invalid-argument', `${directory} holds an unfinished ${work}; run that again`);
    }
    return new Repair(folder, options.comparators ?? []).run();
  });
}

class Repair {
  readonly #folder: DatabaseFolder;
  readonly #comparators: readonly Comparator[];
  readonly #survey: Survey;
  readonly #warnings: string[];
  /** The reasons, by file name. */
  readonly #lost: Map<string, string>;
  #nextFileNumber: number;

  constructor(folder: DatabaseFolder, comparators: readonly Comparator[]) {
    this.#folder = folder;
    this.#comparators = comparators;
    this.#survey = surveyFolder(folder, comparators);
    const { files, manifest, tables, wals, options, missing } = this.#survey;
    this.#nextFileNumber = Math.max(
      manifest.state?.nextFileNumber ?? 0,
      manifest.currentNumber + 1,
      (files.at(-1)?.number ?? 0) + 1,
    );
    this.#lost = new Map([...tables.damage, ...wals.damage]);
    if (manifest.name && manifest.damage) this.#lost.set(manifest.name, manifest.damage);
    for (const name of options.damaged) this.#lost.set(name, `${folder.path(name)} is no OPTIONS file`);
    this.#warnings = [
      ...missing.map((name) => `${folder.path(name)} is missing, though ${manifest.name} names it`),
      ...tables.warnings,
    ];
  }

  run(): RepairReport {
    const folder = this.#folder;
    const { files, manifest, isManifestWhole, tables, wals, options } = this.#survey;
    if (!holdsDatabase(folder) && tables.tables.length === 0 && wals.items.size === 0)
      throw noDatabase(folder);
    const loggedIds = [...wals.items.keys()];
    const evidence = {
      manifest,
      isManifestWhole,
      tables: tables.tables,
      described: options.families,
      loggedIds,
    };
    const { families: identities, maxFamilyId } = identifyFamilies(evidence, (it) => this.#warnings.push(it));
    // Before the first write, so that a repair which lacks a comparator changes nothing.
    for (const family of identities) this.#comparatorOf(family);
    const families = identities.map((family) => ({ ...family, ...this.#rebuild(family, identities) }));
    const inUse = families.flatMap(({ newTables }) => newTables.map(({ table }) => table));
    const lastSequence = inUse.reduce(
      (last, table) => Math.max(last, table.largestSequence),
      Math.max(manifest.state?.lastSequence ?? 0, wals.lastSequence),
    );
    const used = new Set(inUse.map(({ number }) => tableName(number)));
    const replaced = files
      .filter(({ kind, name }) => kind !== 'options' && kind !== 'temporary' && !used.has(name))
      .flatMap(({ name }) => (this.#lost.has(name) ? [] : name));
    const lost = [...this.#lost.keys()].sort();
    this.#setAside(lost, replaced);
    const needsOptions = options.families.length === 0;
    if (needsOptions) this.#warnOfOperators(identities);
    const state = { families, maxFamilyId, lastSequence, prepared: wals.prepared, needsOptions };
    installState(folder, state, this.#newFileNumber);
    for (const name of [...lost, ...replaced]) folder.discard(name);
    return {
      families: families.map(({ name, newTables }) => ({ name, tables: newTables.length })),
      lost: lost.map((name) => ({ name, reason: this.#lost.get(name) as string })),
      replaced,
      warnings: this.#warnings,
    };
  }

  readonly #newFileNumber = (): number => this.#nextFileNumber++;

  #rebuild(family: FamilyIdentity, all: readonly FamilyIdentity[]): RebuiltFamily {
    const { manifest, tables, wals, options } = this.#survey;
    const own = tables.tables.filter(({ familyId, properties }) => {
      const fitting = all.filter(({ comparatorName }) => comparatorName === properties.comparatorName);
      return (
        fitting.includes(family) && (familyId === undefined ? fitting.length === 1 : familyId === family.id)
      );
    });
    const stored = manifest.state?.families.get(family.id);
    const rebuilt = rebuildFamily(
      { stored, tables: own, logged: wals.items.get(family.id) ?? [] },
      {
        folder: this.#folder,
        family,
        comparator: this.#comparatorOf(family),
        newFileNumber: this.#newFileNumber,
      },
    );
    if (rebuilt.isGuessed) {
      const isListed =
        options.families.length === 0 || options.families.some(({ name }) => name === family.name);
      const hasMerges = own.some(({ properties }) => properties.numMergeOperands > 0);
      this.#warnings.push(
        `column family ${family.name} is rebuilt from tables that no MANIFEST vouches for${isListed ? '' : ', and may have been dropped'}: ` +
          `if one was obsolete, deleted keys may be back${hasMerges ? ' and merges may count twice' : ''}`,
      );
    }
    return rebuilt;
  }

  /** Before CURRENT switches, because from then on any open deletes the files that the MANIFEST does not name. */
  #setAside(lost: string[], replaced: string[]): void {
    for (const { familyId, metadata, source } of this.#survey.tables.tables) {
      if (familyId !== undefined || !replaced.includes(tableName(metadata.number))) continue;
      this.#warnings.push(`${source.path} names no column family, and is used only if just one fits it`);
    }
    const folder = this.#folder;
    if (!folder.has(LOST)) folder.fs.makeDirectory(folder.path(LOST));
    keepCopies(folder, REPLACED, replaced);
    keepCopies(folder, LOST, lost);
  }

  #warnOfOperators(families: readonly FamilyIdentity[]): void {
    for (const { name, mergeOperatorName } of families) {
      if (mergeOperatorName !== 'StringAppendOperator') continue;
      this.#warnings.push(
        `the delimiter of column family ${name} is lost; give its merge operator at the next open`,
      );
    }
  }

  #comparatorOf({ name, comparatorName }: FamilyIdentity): Comparator {
    return comparatorNamed(comparatorName, this.#comparators, `column family ${name}`);
  }
}

function noDatabase({ directory }: DatabaseFolder): EngineError {
  return new EngineError('not-found', `there is no database in ${directory}`);
}

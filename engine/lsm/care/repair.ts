import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import type { Comparator } from '../encoding/comparator.js';
import { EngineError } from '../errors.js';
import { manifestName, tableName } from '../files/file-names.js';
import { DatabaseFolder } from '../files/folder.js';
import { holdsDatabase, unfinishedWork, whileLocked } from './own-files.js';
import { type FamilyIdentity, identifyFamilies } from './repair/family-identities.js';
import { type RebuiltFamily, rebuildFamily } from './repair/family-rebuild.js';
import { keepCopies, LOST, REPLACED } from './repair/lost-folder.js';
import { installState, type NewState } from './repair/new-state.js';
import { type Survey, surveyFolder } from './repair/survey.js';
import type { FoundTable } from './repair/table-remains.js';
import { guessWarnings, lostOptionsWarnings } from './repair/warnings.js';
import { refuseWritePrepared } from './repair/write-policy-check.js';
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
    for (const name of options.damaged) this.#lost.set(name, `${folder.path(name)} is damaged`);
    this.#warnings = missing.map(
      (name) => `${folder.path(name)} is missing, though ${manifest.name} names it`,
    );
    if (manifest.state !== undefined && manifest.name !== manifestName(manifest.currentNumber))
      this.#warnings.push(
        `CURRENT names no MANIFEST, so ${manifest.name} was taken; a dropped family may be back`,
      );
  }

  run(): RepairReport {
    const folder = this.#folder;
    const { files, missing, tables, wals } = this.#survey;
    if (!holdsDatabase(folder) && tables.tables.length === 0 && wals.items.size === 0)
      throw noDatabase(folder);
    refuseWritePrepared(folder, this.#survey);
    const state = this.#newState();
    const used = new Set(
      state.families.flatMap(({ newTables }) => newTables.map(({ table }) => tableName(table.number))),
    );
    const lost = [...this.#lost.keys()].sort();
    const replaced = files
      .filter(({ kind, name }) => kind !== 'options' && kind !== 'temporary' && !used.has(name))
      .flatMap(({ name }) => (this.#lost.has(name) ? [] : name));
    if (missing.length > 0 || lost.some((name) => /\.(sst|log)$/.test(name))) {
      this.#warnings.push('where items are lost, older values may show, and batches may be there in part');
    }
    // Before CURRENT switches, because from then on any open deletes the files that the MANIFEST does not name.
    if (!folder.has(LOST)) folder.fs.makeDirectory(folder.path(LOST));
    keepCopies(folder, REPLACED, replaced);
    keepCopies(folder, LOST, lost);
    installState(folder, state, this.#newFileNumber);
    for (const name of [...lost, ...replaced]) folder.discard(name);
    return {
      families: state.families.map(({ name, newTables }) => ({ name, tables: newTables.length })),
      lost: lost.map((name) => ({ name, reason: this.#lost.get(name) as string })),
      replaced,
      warnings: this.#warnings,
    };
  }

  readonly #newFileNumber = (): number => this.#nextFileNumber++;

  /** Writes the tables that it needs. */
  #newState(): NewState {
    const {
      manifest,
      isManifestWhole,
      tables: { tables },
      wals,
      options,
    } = this.#survey;
    const evidence = {
      manifest,
      isManifestWhole,
      tables,
      described: options.families,
      loggedIds: [...wals.items.keys()],
    };
    const { families: identities, maxFamilyId } = identifyFamilies(evidence, (it) => this.#warnings.push(it));
    // Before the first write, so that a repair which lacks a comparator changes nothing.
    for (const family of identities) this.#comparatorOf(family);
    const owners = tables.map((table) => this.#ownerOf(table, identities));
    const families = identities.map((family) => ({
      ...family,
      ...this.#rebuild(
        family,
        tables.filter((_, index) => owners[index] === family),
      ),
    }));
    const lastSequence = families
      .flatMap(({ newTables }) => newTables)
      .reduce(
        (last, { table }) => Math.max(last, table.largestSequence),
        Math.max(manifest.state?.lastSequence ?? 0, wals.lastSequence),
      );
    const needsOptions = options.families.length === 0;
    if (needsOptions) this.#warnings.push(...lostOptionsWarnings(identities));
    return { families, maxFamilyId, lastSequence, prepared: wals.prepared, needsOptions };
  }

  /** Undefined if the family was dropped, or cannot be told. Only the second is a loss. */
  #ownerOf(table: FoundTable, families: readonly FamilyIdentity[]): FamilyIdentity | undefined {
    const candidates = families.filter(({ id }) => id === (table.familyId ?? id));
    const fitting = candidates.filter(
      ({ comparatorName }) => comparatorName === table.properties.comparatorName,
    );
    if (fitting.length === 1) return fitting[0];
    if (candidates.length > 0) {
      this.#lost.set(
        tableName(table.metadata.number),
        `${table.source.path} is sound, but its column family is unknown`,
      );
    }
    return undefined;
  }

  #rebuild(family: FamilyIdentity, tables: readonly FoundTable[]): RebuiltFamily {
    const { manifest, wals } = this.#survey;
    const remains = {
      stored: manifest.state?.families.get(family.id),
      tables,
      logged: wals.items.get(family.id) ?? [],
    };
    const comparator = this.#comparatorOf(family);
    const rebuilt = rebuildFamily(remains, {
      folder: this.#folder,
      family,
      comparator,
      newFileNumber: this.#newFileNumber,
    });
    if (rebuilt.isGuessed) this.#warnings.push(...guessWarnings(family, tables, this.#survey));
    return rebuilt;
  }

  #comparatorOf({ name, comparatorName }: FamilyIdentity): Comparator {
    return comparatorNamed(comparatorName, this.#comparators, `column family ${name}`);
  }
}

function noDatabase({ directory }: DatabaseFolder): EngineError {
  return new EngineError('not-found', `there is no database in ${directory}`);
}

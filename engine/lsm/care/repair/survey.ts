import type { Comparator } from '../../encoding/comparator.js';
import { manifestName, type NumberedFile, tableName } from '../../files/file-names.js';
import type { DatabaseFolder } from '../../files/folder.js';
import { neededWals } from '../needed-wals.js';
import { type ManifestRemains, readManifestRemains } from './manifest-remains.js';
import { type OptionsRemains, readOptionsRemains } from './options-remains.js';
import { type NamedTable, TableRemains } from './table-remains.js';
import { WalRemains } from './wal-remains.js';

/** All that can be read in a folder. */
export interface Survey {
  readonly files: readonly NumberedFile[];
  readonly manifest: ManifestRemains;
  /** Whether nothing suggests that edits are lost. Tables that the MANIFEST does not name then do not count. */
  readonly isManifestWhole: boolean;
  /** The tables that the MANIFEST needs, as far as it can be read, and the folder lacks. */
  readonly missing: readonly string[];
  readonly options: OptionsRemains;
  readonly tables: TableRemains;
  readonly wals: WalRemains;
}

/** Changes nothing. */
export function surveyFolder(folder: DatabaseFolder, comparators: readonly Comparator[]): Survey {
  const files = folder.numberedFiles();
  const manifest = readManifestRemains(folder, files);
  const { state } = manifest;
  const live = new Set([...(state?.families.values() ?? [])].flatMap((family) => [...family.tables.keys()]));
  const missing = [...live].map(tableName).filter((name) => !folder.has(name));
  const wals = state
    ? neededWals(files, state)
    : files.filter(({ kind }) => kind === 'wal' || kind === 'staged-wal');
  // A log that is cut between two records reads well, but asks for files that its later edits made obsolete.
  const firstWal = state?.minLogNumberToKeep || undefined;
  const lacksFiles =
    missing.length > 0 || (firstWal !== undefined && (wals[0]?.number ?? firstWal) !== firstWal);
  const isSound = state !== undefined && manifest.damage === undefined;
  const isManifestWhole = isSound && manifest.name === manifestName(manifest.currentNumber) && !lacksFiles;

  const named = new Map<number, NamedTable>();
  for (const { familyId, newTables = [] } of manifest.edits) {
    for (const { table } of newTables) named.set(table.number, { familyId, table });
  }
  const removed = new Set(
    manifest.edits.flatMap(({ deletedTables = [] }) => deletedTables.map(({ number }) => number)),
  );
  const tables = new TableRemains(folder, comparators);
  for (const file of files.filter(({ kind }) => kind === 'table')) {
    const mayCount = live.has(file.number) || !(isManifestWhole || removed.has(file.number));
    if (mayCount) tables.read(file, named.get(file.number));
  }
  const options = readOptionsRemains(folder, files);
  return { files, manifest, isManifestWhole, missing, options, tables, wals: new WalRemains(folder, wals) };
}

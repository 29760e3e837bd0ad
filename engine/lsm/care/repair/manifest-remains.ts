import { text } from '../../encoding/coding.js';
import { EngineError } from '../../errors.js';
import { CURRENT, type NumberedFile, parseFileName } from '../../files/file-names.js';
import type { DatabaseFolder } from '../../files/folder.js';
import { LogReader } from '../../log/log-reader.js';
import { ManifestReader, type StoredState } from '../../version/manifest-reader.js';
import { decodeEdit, type VersionEdit } from '../../version/version-edit.js';

/** What can still be learnt from the MANIFEST. */
export interface ManifestRemains {
  readonly name: string | undefined;
  /** The number in CURRENT, which a new MANIFEST must not take. 0 if there is none. */
  readonly currentNumber: number;
  /** The edits before the first damage. */
  readonly edits: readonly VersionEdit[];
  /** What they add up to: a state that the database once had. Undefined if the snapshot is damaged. */
  readonly state: StoredState | undefined;
  readonly damage: string | undefined;
}

/** Reads the MANIFEST that CURRENT names, or else the newest that has a whole snapshot. */
export function readManifestRemains(folder: DatabaseFolder, files: readonly NumberedFile[]): ManifestRemains {
  const named = folder.has(CURRENT)
    ? parseFileName(text(folder.read(CURRENT)).replace(/\n$/, ''))
    : undefined;
  const currentNumber = named?.number ?? 0;
  const manifests = files.filter(({ kind }) => kind === 'manifest');
  const current = manifests.filter(({ name }) => name === named?.name);
  const read = (current.length > 0 ? current : manifests).map(({ name }) => readPrefix(folder, name));
  const best = read.findLast(({ state }) => state !== undefined) ?? read.at(-1);
  return { name: undefined, edits: [], state: undefined, damage: undefined, ...best, currentNumber };
}

function readPrefix(folder: DatabaseFolder, name: string): Omit<ManifestRemains, 'currentNumber'> {
  const path = folder.path(name);
  const bytes = folder.read(name);
  const log = new LogReader(bytes);
  const edits: VersionEdit[] = [];
  try {
    for (let record = log.next(); record !== undefined; record = log.next())
      edits.push(decodeEdit(record, path));
    const offset = log.damageOffset;
    const state = new ManifestReader(bytes.subarray(0, offset), path).read();
    return {
      name,
      edits,
      state,
      damage: offset === undefined ? undefined : `${path} cannot be read past byte ${offset}`,
    };
  } catch (error) {
    if (!(error instanceof EngineError) || error.code !== 'corruption') throw error;
    return { name, edits, state: undefined, damage: error.message };
  }
}

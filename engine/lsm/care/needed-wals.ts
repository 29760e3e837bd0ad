import type { NumberedFile } from '../files/file-names.js';
import type { StoredState } from '../version/manifest-reader.js';

/** The WALs that recovery would replay, oldest first. */
export function neededWals(
  files: readonly NumberedFile[],
  { minLogNumberToKeep }: StoredState,
): NumberedFile[] {
  const wals = files.filter(({ kind, number }) => kind === 'wal' && number >= minLogNumberToKeep);
  const staged = files.find(({ kind, number }) => kind === 'staged-wal' && number === minLogNumberToKeep);
  return staged === undefined || wals[0]?.number === staged.number ? wals : [staged, ...wals];
}

import { ARCHIVE, walName } from '../files/file-names.js';
import type { EngineParts } from './engine-parts.js';

export interface WalFile {
  /** Its path from the database's folder. */
  readonly name: string;
  readonly number: number;
  readonly size: number;
  readonly archived: boolean;
}

/** Oldest first. Of a WAL that a crash has left in both places, the copy that counts. */
export function sortedWalFiles({ folder, versions, archive }: EngineParts): WalFile[] {
  const files = new Map<number, WalFile>();
  const add = (name: string, number: number, archived: boolean) =>
    files.set(number, { name, number, size: folder.sizeOf(name) ?? 0, archived });
  for (const number of archive.numbers()) add(`${ARCHIVE}/${walName(number)}`, number, true);
  const oldestNeeded = versions.minLogNumberToKeep;
  for (const { name, kind, number } of folder.numberedFiles()) {
    const counts =
      kind === 'wal'
        ? number >= oldestNeeded || !files.has(number)
        : kind === 'staged-wal' && number === oldestNeeded;
    if (counts) add(name, number, false);
  }
  return [...files.values()].sort((a, b) => a.number - b.number);
}

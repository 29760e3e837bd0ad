import { createHash } from 'node:crypto';
import { corruption, EngineError } from '../errors.js';
import { type BackupFolder, PRIVATE, SHARED } from './backup-folder.js';
import type { BackupFile } from './backup-meta.js';
import { chunksOf, haveSameContents, summarize, writeNewFile } from './file-copy.js';
import type { LiveFile } from './live-set.js';
import { unorderedSource, withTable } from './table-scan.js';

const HASH_DIGITS = 32;

/** Copies the files of backup `id`. When it returns, they are durable under their names. */
export function writeBackupFiles(folder: BackupFolder, id: number, files: readonly LiveFile[]): BackupFile[] {
  const { fs } = folder;
  const own = `${PRIVATE}/${id}`;
  // Any other table that is lying there may be one whose sync failed.
  const durable = new Set(folder.loadAll().sound.flatMap((backup) => backup.files.map(({ path }) => path)));
  if (!folder.has(own)) fs.makeDirectory(folder.path(own));
  const written = files.map(({ name, tablePath, contents }) => {
    if (tablePath !== undefined) return shareTable(folder, name, tablePath, durable);
    const path = `${own}/${name}`;
    return { path, ...writeNewFile(fs, folder.path(path), contents()) };
  });
  // The list is about to name these files. A power cut could take any name on the way to them.
  for (const name of [SHARED, own, PRIVATE]) folder.syncInner(name);
  folder.sync();
  folder.syncParent();
  return written;
}

/** The name holds a hash of the contents, since a restored or another database uses the same numbers. */
function shareTable(
  folder: BackupFolder,
  name: string,
  source: string,
  durable: ReadonlySet<string>,
): BackupFile {
  const { fs } = folder;
  const hash = createHash('sha256');
  const summary = summarize(chunksOf(fs, source), (chunk) => hash.update(chunk));
  const sharedName = name.replace('.', `_h${hash.digest('hex').slice(0, HASH_DIGITS)}_${summary.size}.`);
  const file = { path: `${SHARED}/${sharedName}`, ...summary };
  // A copy that has rotted is replaced, which also mends the older backups that share it.
  if (durable.has(file.path) && haveSameContents(fs, source, folder.path(file.path))) return file;
  refuseRottenTable(folder, source);
  const temporary = `${SHARED}/.${sharedName}.tmp`;
  if (writeNewFile(fs, folder.path(temporary), chunksOf(fs, source)).crc32c !== summary.crc32c) {
    throw corruption(source, 'two reads of it gave different bytes');
  }
  folder.rename(temporary, file.path);
  return file;
}

/** Its backup would pass every check, and a purge would then remove the last good one. */
function refuseRottenTable({ fs }: BackupFolder, path: string): void {
  try {
    withTable(unorderedSource(fs, path), (reader) => reader.verifyChecksums());
  } catch (error) {
    if (!(error instanceof EngineError) || error.code !== 'not-supported') throw error;
  }
}

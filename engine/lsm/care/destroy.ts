import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { EngineError } from '../errors.js';
import { CURRENT } from '../files/file-names.js';
import { DatabaseFolder } from '../files/folder.js';
import { barOpening, holdsDatabase, isVacant, removeOwnFiles, whileLocked } from './own-files.js';

/**
 * Removes the engine's files, and the folder if that leaves it empty. When it returns, no crash brings the
 * data back. If it fails or the power does, the database is whole, or gone, or refuses to open until
 * this is run again.
 */
export function destroyDatabase(fs: FileSystem, directory: string): void {
  const folder = new DatabaseFolder(fs, directory);
  const type = fs.stat(directory)?.type;
  if (type === undefined) return;
  if (type === 'file' || !(holdsDatabase(folder) || isVacant(folder))) {
    throw new EngineError('not-found', `there is no database in ${directory}`);
  }
  whileLocked(folder, () => {
    barOpening(folder, 'destroy');
    removeOwnFiles(folder);
    // Otherwise a power cut could take the bar away and leave some of the files.
    folder.sync();
    fs.unlink(folder.path(CURRENT));
    // Otherwise the bar could come back, and refuse the next database in this folder.
    folder.sync();
  });
  const isRemovable = !/(^|\/)\.{0,2}$/.test(folder.directory) && fs.list(directory).length === 0;
  if (isRemovable) fs.removeDirectory(folder.directory);
}

import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { BackupEngine } from './backup-engine.js';
import { readOnly, stateOf } from './care.fixture.js';

/** Backs a closed database up into `backups`. */
export function backUp(fs: FileSystem, directory = 'db'): number {
  const database = readOnly(fs, directory);
  try {
    return new BackupEngine(fs, 'backups').createNewBackup(database, directory);
  } finally {
    database.abandon();
  }
}

export function idsIn(fs: FileSystem): number[] {
  return new BackupEngine(fs, 'backups').getBackupInfo().map(({ backupId }) => backupId);
}

export function restored(fs: FileSystem, id: number): string {
  new BackupEngine(fs, 'backups').restoreFromBackup(id, 'out');
  return stateOf(fs, 'out');
}

import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { type Clock, nowSeconds } from '../clock.js';
import type { Database } from '../database.js';
import { EngineError } from '../errors.js';
import { DatabaseFolder } from '../files/folder.js';
import { BackupFolder, type CorruptedBackup } from './backup-folder.js';
import { restoreBackup, verifyContents } from './backup-restore.js';
import { writeBackupFiles } from './backup-writer.js';
import { withLiveSet } from './live-set.js';

export interface BackupEngineOptions {
  /** Without it, each backup has the timestamp 0. */
  readonly clock?: Clock;
}

export interface CreateBackupOptions {
  /** Without it the WALs are copied, and writes with `disableWAL` that no flush has reached are left out. */
  readonly flushBeforeBackup?: boolean;
  readonly appMetadata?: string;
}

export interface BackupInfo {
  readonly backupId: number;
  /** In seconds since 1970. */
  readonly timestamp: number;
  /** In bytes. A shared table counts for each backup that needs it. */
  readonly size: number;
  readonly numberFiles: number;
  readonly appMetadata: string;
}

/**
 * Incremental backups, in the folder format of RocksDB. If a call fails or the power does, each backup
 * is whole or absent. A call that changes the folder locks it, and collects what earlier calls left over.
 */
export class BackupEngine {
  readonly #folder: BackupFolder;
  readonly #clock: Clock | undefined;

  /** Changes nothing. The folder is made by the first backup. */
  constructor(fs: FileSystem, backupDirectory: string, { clock }: BackupEngineOptions = {}) {
    this.#folder = BackupFolder.at(fs, backupDirectory);
    this.#clock = clock;
  }

  /** Returns the id of the backup, which is then durable. */
  createNewBackup(database: Database, sourceDirectory: string, options: CreateBackupOptions = {}): number {
    const { flushBeforeBackup = false, appMetadata = '' } = options;
    const folder = this.#folder;
    return withLiveSet(database, new DatabaseFolder(folder.fs, sourceDirectory), flushBeforeBackup, (live) =>
      folder.change(() => {
        folder.collectGarbage();
        const id = (folder.ids().at(-1) ?? 0) + 1;
        const timestamp = nowSeconds(this.#clock) ?? 0;
        const files = writeBackupFiles(folder, id, live);
        folder.publish(id, { timestamp, sequence: database.lastSequence, appMetadata, files });
        return id;
      }),
    );
  }

  /** Oldest first, without the corrupted ones. */
  getBackupInfo(): BackupInfo[] {
    return this.#folder.loadAll().sound.map(({ id, timestamp, files, appMetadata }) => ({
      backupId: id,
      timestamp,
      size: files.reduce((sum, file) => sum + file.size, 0),
      numberFiles: files.length,
      appMetadata,
    }));
  }

  /** Those whose list cannot be read, or names a file that is missing or has another size. */
  getCorruptedBackups(): CorruptedBackup[] {
    return this.#folder.loadAll().corrupted;
  }

  /** Reads every file of the backup, and throws `corruption` at a wrong size or checksum. */
  verifyBackup(backupId: number): void {
    verifyContents(this.#folder, this.#folder.load(backupId));
  }

  /** Also a corrupted one. When it returns, no crash brings it back. */
  deleteBackup(backupId: number): void {
    if (!this.#folder.ids().includes(backupId)) throw this.#notFound(`backup ${backupId}`);
    this.#withdraw(() => [backupId]);
  }

  /** Deletes the oldest first. Corrupted backups are neither counted nor deleted. */
  purgeOldBackups(numBackupsToKeep: number): void {
    if (!Number.isSafeInteger(numBackupsToKeep) || numBackupsToKeep < 0) {
      const problem = `numBackupsToKeep must be a whole number, 0 or more, not ${numBackupsToKeep}`;
      throw new EngineError('invalid-argument', problem);
    }
    this.#withdraw(() => {
      const ids = this.#folder.loadAll().sound.map(({ id }) => id);
      return ids.slice(0, Math.max(0, ids.length - numBackupsToKeep));
    });
  }

  garbageCollect(): void {
    this.#withdraw(() => []);
  }

  /** Replaces the database in `directory`, which may also be absent or empty, but not open. */
  restoreFromBackup(backupId: number, directory: string): void {
    restoreBackup(this.#folder, this.#folder.load(backupId), directory);
  }

  /** Returns the id. If the newest backup is damaged it throws, and never passes off an older one for it. */
  restoreFromLatestBackup(directory: string): number {
    const id = this.#folder.ids().at(-1);
    if (id === undefined) throw this.#notFound('backup');
    this.restoreFromBackup(id, directory);
    return id;
  }

  #withdraw(chooseIds: () => readonly number[]): void {
    const folder = this.#folder;
    if (folder.fs.stat(folder.directory) === undefined) return;
    folder.change(() => {
      for (const id of chooseIds()) folder.withdraw(id);
      folder.collectGarbage();
    });
  }

  #notFound(what: string): EngineError {
    return new EngineError('not-found', `there is no ${what} in ${this.#folder.directory}`);
  }
}

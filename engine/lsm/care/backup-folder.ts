import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { corruption, EngineError } from '../errors.js';
import { DatabaseFolder } from '../files/folder.js';
import { type BackupFile, type BackupMeta, decodeMeta, encodeMeta } from './backup-meta.js';
import { type FileSummary, writeNewFile } from './file-copy.js';
import { checkPlace, isLockName, isOwnName, removeFiles, removeIfEmpty, whileLocked } from './own-files.js';

export const META = 'meta';
export const PRIVATE = 'private';
export const SHARED = 'shared_checksum';
/** Where RocksDB keeps tables if told to leave checksums out of their names. */
const PLAIN_SHARED = 'shared';
const LAYOUT = [META, PRIVATE, SHARED, PLAIN_SHARED];

const ID = /^[1-9]\d{0,9}$/;
const UNFINISHED_META = /^\.\d+\.tmp$/;
const SHARED_FILE = /^\.?\d{6,}(_\w+)?\.(sst|blob)(\.tmp)?$/;

export interface StoredBackup extends BackupMeta {
  readonly id: number;
  readonly files: readonly Required<BackupFile>[];
}

export interface CorruptedBackup {
  readonly id: number;
  readonly error: EngineError;
}

/** A folder in the layout of RocksDB's backup engine. It remembers nothing, so it is never out of date. */
export class BackupFolder extends DatabaseFolder {
  /** Refuses a folder that holds other things and no backups. */
  static at(fs: FileSystem, directory: string): BackupFolder {
    const folder = new BackupFolder(fs, directory);
    if (!checkPlace(folder) || (folder.has(META) && folder.has(PRIVATE))) return folder;
    if (fs.list(directory).every((name) => LAYOUT.includes(name) || isLockName(name))) return folder;
    throw new EngineError('invalid-argument', `${directory} is not empty, and is no backup folder`);
  }

  /** Rising. Damaged backups too. */
  ids(): number[] {
    return this.#namesIn(META)
      .filter((name) => ID.test(name))
      .map(Number)
      .sort((a, b) => a - b);
  }

  /** Checks that each file is there and has its size, but reads none. */
  load(id: number): StoredBackup {
    const name = `${META}/${id}`;
    if (!ID.test(`${id}`) || !this.has(name)) {
      throw new EngineError('not-found', `there is no backup ${id} in ${this.directory}`);
    }
    const meta = decodeMeta(this.read(name), this.path(name));
    const files = meta.files.map((file) => {
      const size = this.sizeOf(file.path);
      const path = this.path(file.path);
      if (size === undefined) throw corruption(path, `it is missing, though backup ${id} needs it`);
      if (size !== (file.size ?? size)) {
        throw corruption(path, `it has ${size} bytes, but backup ${id} says ${file.size}`);
      }
      return { ...file, size };
    });
    return { ...meta, id, files };
  }

  loadAll(): { sound: StoredBackup[]; corrupted: CorruptedBackup[] } {
    const found = { sound: [] as StoredBackup[], corrupted: [] as CorruptedBackup[] };
    for (const id of this.ids()) {
      try {
        found.sound.push(this.load(id));
      } catch (error) {
        if (!(error instanceof EngineError)) throw error;
        found.corrupted.push({ id, error });
      }
    }
    return found;
  }

  checkContents({ path, size, crc32c }: Required<BackupFile>, found: FileSummary): void {
    if (found.size === size && found.crc32c === crc32c) return;
    throw corruption(this.path(path), 'it does not match the checksum that its backup holds');
  }

  /** Runs `work` as the only writer, on a list of backups that is durable. */
  change<Result>(work: () => Result): Result {
    if (this.fs.stat(this.directory) === undefined) this.fs.makeDirectory(this.directory);
    return whileLocked(this, () => {
      for (const name of [META, PRIVATE, SHARED]) if (!this.has(name)) this.fs.makeDirectory(this.path(name));
      // A process that died may have added or removed a backup without a sync. If a power cut undid that,
      // a purge could leave no backup at all, or a backup could return without its files.
      this.syncInner(META);
      return work();
    });
  }

  syncInner(name: string): void {
    this.fs.syncDirectory(this.path(name));
  }

  /** The backup's files must be durable already. When it returns, so is the backup. */
  publish(id: number, meta: BackupMeta): void {
    const temporary = `${META}/.${id}.tmp`;
    writeNewFile(this.fs, this.path(temporary), [encodeMeta(meta)]);
    this.rename(temporary, `${META}/${id}`);
    // Otherwise a power cut could take a backup that the caller was told of.
    this.syncInner(META);
  }

  /** When it returns, no crash brings the backup back. Its files are garbage. */
  withdraw(id: number): void {
    this.fs.unlink(this.path(`${META}/${id}`));
    // Otherwise the backup could return without its files, or after a newer one of the same purge has gone.
    this.syncInner(META);
  }

  /** Removes what no backup needs. The removals need not be durable. */
  collectGarbage(): void {
    const { fs } = this;
    const ids = this.ids();
    removeFiles(fs, this.path(META), (name) => UNFINISHED_META.test(name));
    for (const name of this.#namesIn(PRIVATE)) {
      const directory = this.path(`${PRIVATE}/${name}`);
      if (!ID.test(name) || ids.includes(Number(name)) || fs.stat(directory)?.type !== 'directory') continue;
      removeFiles(fs, directory, isOwnName);
      removeIfEmpty(fs, directory);
    }
    const { sound, corrupted } = this.loadAll();
    // A damaged list cannot say which tables it needs, and they may be all that is left to rescue.
    if (corrupted.length > 0) return;
    const needed = new Set(sound.flatMap(({ files }) => files.map(({ path }) => path)));
    for (const shared of [SHARED, PLAIN_SHARED].filter((name) => this.has(name))) {
      removeFiles(
        fs,
        this.path(shared),
        (name) => SHARED_FILE.test(name) && !needed.has(`${shared}/${name}`),
      );
    }
  }

  #namesIn(name: string): string[] {
    return this.has(name) ? this.fs.list(this.path(name)) : [];
  }
}

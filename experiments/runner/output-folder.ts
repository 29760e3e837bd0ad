import { randomBytes } from 'node:crypto';
import { accessSync, constants, existsSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { FileLock, FileSystem } from '../../faultfs/disk/file-system.js';
import { RealFileSystem } from '../../faultfs/disk/real-file-system.js';
import { UsageError } from '../usage-error.js';
import { hasCode, makeFolder, removeTree, syncFolder, writeSynced } from './progress/durable-files.js';

/** Marks a folder as powercut's, and lists the files that the next run may replace. */
const MARKER = '.powercut';
const LOCK = '.powercut-lock';
const SCRATCH = '.scratch-';
/** A folder that has it is whole. */
const SUMMARY = 'summary.json';
const OWN_FILE = /^(\w[\w.+-]*\/)*\w[\w.+-]*$/;
const SIGNAL_EXITS = { SIGINT: 130, SIGTERM: 143 } as const;
const BAD_PLACES: Readonly<Record<string, string>> = {
  EEXIST: 'a file is in the way',
  ENOTDIR: 'a file is in the way',
  ENOENT: 'cannot be created',
  ENAMETOOLONG: 'the name is too long',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'read-only file system',
  ELOCKED: 'another powercut is working in this folder; wait for it, or name another folder',
};

/** Makes `path` an empty folder, unless something is in the way. */
export function claimEmptyFolder(path: string): void {
  const { fs } = new OutputFolder(path);
  blamingPlace(path, () => accessSync(path, constants.W_OK));
  if (blamingPlace(path, () => fs.list(path)).length > 0)
    throw new UsageError(`${path} is not empty; name a new or empty folder`);
}

function blamingPlace<T>(path: string, use: () => T): T {
  try {
    return use();
  } catch (error) {
    const cause = BAD_PLACES[(error as NodeJS.ErrnoException).code ?? ''];
    throw cause === undefined ? error : new UsageError(`${path}: ${cause}`);
  }
}

/** A folder of results. It replaces what powercut wrote there before, and nothing else. */
export class OutputFolder {
  readonly path: string;
  readonly fs: FileSystem;
  #isLocked = false;

  /** Refuses a folder that has files in it and was not made by powercut. */
  static claim(path: string, fs?: FileSystem): OutputFolder {
    const folder = new OutputFolder(path, fs);
    if (!folder.#isOurs()) blamingPlace(path, () => folder.fs.createFile(join(path, MARKER)).close());
    // If a power cut kept later files and lost the marker, the folder would pass for somebody else's.
    syncFolder(folder.fs, path);
    syncFolder(folder.fs, dirname(path));
    return folder;
  }

  /** Refuses what `claim` would, and changes nothing. */
  static refuseForeign(path: string): void {
    if (path === '' || existsSync(path)) new OutputFolder(path).#isOurs();
  }

  constructor(path: string, fs: FileSystem = new RealFileSystem()) {
    if (path === '') throw new UsageError('the name of a folder must not be empty');
    this.path = path;
    this.fs = fs;
    blamingPlace(path, () => makeFolder(fs, path));
  }

  /** Lends a folder on the real disk, and keeps other processes out meanwhile. Ctrl-C leaves no trace of either. */
  async withScratch<T>(use: (scratch: string) => Promise<T>): Promise<T> {
    const lock = this.#lock();
    const scratch = this.#scratchPath();
    const leave = (): void => {
      rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
      lock.release();
    };
    const interrupt = (signal: keyof typeof SIGNAL_EXITS): never => process.exit(SIGNAL_EXITS[signal]);
    process.once('exit', leave).once('SIGINT', interrupt).once('SIGTERM', interrupt);
    try {
      this.fs.makeDirectory(scratch);
      return await use(scratch);
    } finally {
      process.off('exit', leave).off('SIGINT', interrupt).off('SIGTERM', interrupt);
      leave();
    }
  }

  /**
   * Writes the files, and removes the earlier ones for which `isOutdated` holds. When it returns, all that is
   * durable. They are written out before the first replaces anything, so a full disk leaves the old results
   * whole. After a crash each file is whole, and a summary.json stands only among the files that came with it.
   */
  write(
    texts: ReadonlyMap<string, string | Uint8Array>,
    isOutdated = (_name: string): boolean => true,
  ): void {
    const lock = this.#lock();
    const staging = this.#scratchPath();
    try {
      const before = this.#ownFiles() ?? [];
      const names = [...texts.keys()];
      const foreign = names.find((name) => !before.includes(name) && this.fs.stat(join(this.path, name)));
      if (foreign !== undefined) {
        throw new UsageError(
          `${join(this.path, foreign)} is in the way, and powercut did not write it there; move it`,
        );
      }
      const outdated = before.filter((name) => !texts.has(name) && isOutdated(name));
      const during = [...before, ...names];
      const after = during.filter((name) => !outdated.includes(name));
      this.fs.makeDirectory(staging);
      const stage = (name: string, text: string | Uint8Array): string => {
        writeSynced(this.fs, join(staging, name), typeof text === 'string' ? Buffer.from(text) : text);
        return join(staging, name);
      };
      const staged = new Map([...texts].map(([name, text], at) => [name, stage(`${at}`, text)]));
      const markers = [during, after].map((own, at) => stage(`marker-${at}`, markerText(own)));
      // A file that the marker does not list would be in the way of the next start.
      this.#install(new Map([[MARKER, markers[0]]]));
      this.#replace(staged, outdated);
      this.#install(new Map([[MARKER, markers[1]]]));
    } finally {
      try {
        removeTree(this.fs, staging);
      } finally {
        lock.release();
      }
    }
  }

  /** False if it is empty. Throws if it is somebody else's. */
  #isOurs(): boolean {
    const [names, own] = [blamingPlace(this.path, () => this.fs.list(this.path)), this.#ownFiles()];
    // A folder in which only a report was made has the marker, and results that are somebody else's.
    if (own === undefined ? names.length > 0 : names.includes(SUMMARY) && !own.includes(SUMMARY))
      throw new UsageError(`${this.path} is not empty and was not made by powercut; name another folder`);
    return own !== undefined;
  }

  #replace(staged: ReadonlyMap<string, string>, outdated: readonly string[]): void {
    for (const name of staged.keys()) makeFolder(this.fs, dirname(join(this.path, name)));
    if (staged.has(SUMMARY) || outdated.includes(SUMMARY)) this.#remove([SUMMARY]);
    this.#remove(outdated);
    this.#install(new Map([...staged].filter(([name]) => name !== SUMMARY)));
    this.#install(new Map([...staged].filter(([name]) => name === SUMMARY)));
  }

  /** Moves staged files to their names, durably. */
  #install(staged: ReadonlyMap<string, string>): void {
    for (const [name, path] of staged) this.fs.rename(path, join(this.path, name));
    this.#syncFoldersOf([...staged.keys()]);
  }

  #remove(names: readonly string[]): void {
    const present = names.filter((name) => this.fs.stat(join(this.path, name))?.type === 'file');
    for (const name of present) this.fs.unlink(join(this.path, name));
    this.#syncFoldersOf(present);
  }

  #syncFoldersOf(names: readonly string[]): void {
    for (const folder of new Set(names.map(dirname))) syncFolder(this.fs, join(this.path, folder));
  }

  /** Whoever gets the lock knows that all scratch folders are those of dead processes. */
  #lock(): FileLock {
    if (this.#isLocked) return { release: () => {} };
    const lock = blamingPlace(this.path, () => this.fs.lock(join(this.path, LOCK)));
    const release = (): void => {
      this.#isLocked = false;
      lock.release();
    };
    this.#isLocked = true;
    try {
      const names = this.#ownFiles() === undefined ? [] : this.fs.list(this.path);
      for (const name of names.filter((it) => it.startsWith(SCRATCH)))
        removeTree(this.fs, join(this.path, name));
    } catch (error) {
      // A child of the dead process may still be writing there. The next start removes the rest.
      if (hasCode(error, 'ENOTEMPTY', 'ENOENT')) return { release };
      release();
      throw error;
    }
    return { release };
  }

  #scratchPath(): string {
    return join(this.path, SCRATCH + randomBytes(4).toString('hex'));
  }

  #ownFiles(): string[] | undefined {
    const marker = join(this.path, MARKER);
    if (this.fs.stat(marker)?.type !== 'file') return undefined;
    return Buffer.from(this.fs.readFile(marker))
      .toString()
      .split('\n')
      .filter((name) => OWN_FILE.test(name));
  }
}

function markerText(names: readonly string[]): string {
  return `${['# Files that powercut wrote here, and may replace.', ...[...new Set(names)].sort()].join('\n')}\n`;
}

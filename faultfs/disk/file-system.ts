export const NARROWED = Symbol('narrowed');

/**
 * All that a program under test may do to a disk. Paths use `/`. Every call is synchronous, and
 * nothing is durable until a sync says so. Failures are `FileSystemError`s.
 */
export interface FileSystem {
  /**
   * Creates an empty file, or empties the one that is there. Its name is not durable until its
   * directory is synced. `purpose` says why it is written, for those who count bytes.
   */
  createFile(path: string, purpose?: string): WritableFile;
  /** Opens a file that exists and keeps its contents. */
  openForWriting(path: string): WritableFile;
  openForReading(path: string): ReadableFile;
  /** The whole file. The caller must not change the bytes, which may be shared. */
  readFile(path: string): Uint8Array;
  /** What is at the path, or undefined if nothing is. */
  stat(path: string): FileStatus | undefined;
  /** The names in a directory, sorted. */
  list(directory: string): string[];
  /** Creates one directory. It is not durable until its parent is synced. */
  makeDirectory(path: string): void;
  /** Removes an empty directory. */
  removeDirectory(path: string): void;
  /** Moves a file or directory, atomically replacing a file at `to`. */
  rename(from: string, to: string): void;
  /** Gives the file at `from` the second name `to`. */
  link(from: string, to: string): void;
  unlink(path: string): void;
  /** When it returns, every earlier change to this directory's names is durable. */
  syncDirectory(directory: string): void;
  /**
   * Takes the exclusive lock called `path`, or fails with `ELOCKED`. The lock dies with its process.
   * It may leave files whose names begin with the last part of `path`.
   */
  lock(path: string): FileLock;
  /** Only for the three functions below. */
  [NARROWED]?<T>(directory: string, look: Look<T>): T;
}

/** Work on a directory's names that tells its caller less than their list would. */
export interface Look<T> {
  run(): T;
  /** False only if `result` is the same with and without that name, whichever other such names there are. */
  dependsOn(name: string, result: T): boolean;
  removes?(name: string): boolean;
}

export function narrowed<T>(fs: FileSystem, directory: string, look: Look<T>): T {
  return fs[NARROWED] === undefined ? look.run() : fs[NARROWED](directory, look);
}

// A crash search need not try a leftover file both present and absent, if recovery never learns which it was. These
// three ask for no more than is needed. The functions that they are given must depend on the name alone.

export function namesMatching(
  fs: FileSystem,
  directory: string,
  matches: (name: string) => boolean,
): string[] {
  return narrowed(fs, directory, { run: () => fs.list(directory).filter(matches), dependsOn: matches });
}

/** Among the names that have a number. */
export function highestNumber(
  fs: FileSystem,
  directory: string,
  numberOf: (name: string) => number | undefined,
): number | undefined {
  const higher = (highest: number | undefined, name: string): number | undefined =>
    (numberOf(name) ?? -1) > (highest ?? -1) ? numberOf(name) : highest;
  return narrowed(fs, directory, {
    run: () => fs.list(directory).reduce(higher, undefined),
    dependsOn: (name, highest) => (numberOf(name) ?? -1) >= (highest ?? 0),
  });
}

/** For files that nothing needs. One that cannot be removed stays, and no removal is durable. */
export function removeMatching(fs: FileSystem, directory: string, matches: (name: string) => boolean): void {
  const run = (): void => {
    for (const name of fs.list(directory).filter(matches)) {
      try {
        fs.unlink(`${directory}/${name}`);
      } catch (error) {
        if (!(error instanceof FileSystemError)) throw error;
      }
    }
  };
  narrowed(fs, directory, { run, dependsOn: () => false, removes: matches });
}

/** Writes reach the operating system before they return. The caller may reuse its buffer afterwards. */
export interface WritableFile {
  readonly size: number;
  /** If it fails, any prefix of the bytes may have been written. */
  append(bytes: Uint8Array): void;
  writeAt(offset: number, bytes: Uint8Array): void;
  /** Cuts the file, or extends it with zeros. */
  truncate(size: number): void;
  /**
   * When it returns, the contents and size are durable; the name need not be. If it fails, the
   * unsynced bytes may be durable or lost for good, and a second sync proves nothing about them.
   */
  sync(): void;
  /** Makes nothing durable. Closing twice is harmless. */
  close(): void;
}

/** Stays readable after the file is renamed or unlinked. */
export interface ReadableFile {
  readonly size: number;
  /** Fewer bytes than asked only at the end of the file. The caller must not change them. */
  read(offset: number, length: number): Uint8Array;
  close(): void;
}

export interface FileStatus {
  readonly type: 'file' | 'directory';
  /** 0 for a directory. */
  readonly size: number;
}

export interface FileLock {
  release(): void;
}

const MEANINGS: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EBADF: 'the file is closed',
  EEXIST: 'it already exists',
  EINVAL: 'invalid argument',
  EIO: 'input/output error',
  EISDIR: 'it is a directory',
  ELOCKED: 'another writer holds the lock',
  ENOENT: 'no such file or directory',
  ENOSPC: 'no space left on device',
  ENOTDIR: 'not a directory',
  ENOTEMPTY: 'the directory is not empty',
  EPERM: 'operation not permitted',
  EROFS: 'read-only file system',
};

export class FileSystemError extends Error {
  override readonly name = 'FileSystemError';
  /** An errno name such as `ENOENT`, or `ELOCKED`. */
  readonly code: string;
  readonly path: string;

  constructor(code: string, action: string, path: string) {
    super(`cannot ${action} ${path}: ${MEANINGS[code] ?? code}`);
    this.code = code;
    this.path = path;
  }
}

/** Refuses an offset, length or size that no file has. Node would take -1 to mean "here", or 0. */
export function checkPosition(value: number, action: string, path: string): void {
  if (!Number.isSafeInteger(value) || value < 0) throw new FileSystemError('EINVAL', action, path);
}

import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { UsageError } from '../usage-error.js';

/** Marks a folder as powercut's, and lists the files that the next run may replace. */
const MARKER = '.powercut';
const OWN_FILE = /^((charts|failures)\/)?\w[\w.+-]*$/;
const INTERRUPTED = 130;

/** Makes `path` an empty folder, unless something is in the way. */
export function claimEmptyFolder(path: string, why = 'is not empty; name a new or empty folder'): void {
  if (path === '') throw new UsageError('the name of a folder must not be empty');
  try {
    mkdirSync(path, { recursive: true });
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EEXIST' || code === 'ENOTDIR') throw new UsageError(`${path}: a file is in the way`);
    if (code === 'EACCES' || code === 'EROFS' || code === 'ENOENT')
      throw new UsageError(`${path}: cannot be created (${code})`);
    throw error;
  }
  if (readdirSync(path).length > 0) throw new UsageError(`${path} ${why}`);
}

/** A folder of results. It replaces what powercut wrote there before, and nothing else. */
export class OutputFolder {
  readonly path: string;

  /** Refuses a folder that has files in it and was not made by powercut. */
  static claim(path: string): OutputFolder {
    const folder = new OutputFolder(path);
    if (folder.#ownFiles() === undefined) {
      claimEmptyFolder(path, 'is not empty and was not made by powercut; name another folder');
      folder.#setOwnFiles([]);
    }
    return folder;
  }

  /** For a folder whose results have just been read, which shows that it is powercut's. */
  constructor(path: string) {
    this.path = path;
  }

  async withScratch<T>(use: (scratch: string) => Promise<T>): Promise<T> {
    const scratch = mkdtempSync(join(this.path, '.scratch-'));
    const remove = (): void => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
    const interrupt = (): never => process.exit(INTERRUPTED);
    process.once('exit', remove).once('SIGINT', interrupt);
    try {
      return await use(scratch);
    } finally {
      process.off('exit', remove).off('SIGINT', interrupt);
      remove();
    }
  }

  /**
   * Writes the files in order, and then removes the earlier ones for which `isOutdated` holds. All are
   * written out before the first replaces anything, so a full disk leaves the old results whole.
   */
  write(texts: ReadonlyMap<string, string>, isOutdated = (_name: string): boolean => true): void {
    const before = this.#ownFiles() ?? [];
    const staging = mkdtempSync(join(this.path, '.scratch-'));
    try {
      const names = [...texts.keys()];
      for (const [at, name] of names.entries())
        writeFileSync(join(staging, `${at}`), texts.get(name) as string);
      this.#setOwnFiles([...before, ...names]);
      for (const [at, name] of names.entries()) {
        mkdirSync(dirname(join(this.path, name)), { recursive: true });
        renameSync(join(staging, `${at}`), join(this.path, name));
      }
      const outdated = before.filter((name) => !texts.has(name) && isOutdated(name));
      for (const name of outdated) rmSync(join(this.path, name), { force: true });
      this.#setOwnFiles([...before, ...names].filter((name) => !outdated.includes(name)));
    } finally {
      rmSync(staging, { recursive: true, force: true });
    }
  }

  #ownFiles(): string[] | undefined {
    const marker = join(this.path, MARKER);
    if (!statSync(this.path, { throwIfNoEntry: false })?.isDirectory()) return undefined;
    if (!statSync(marker, { throwIfNoEntry: false })?.isFile()) return undefined;
    return readFileSync(marker, 'utf8')
      .split('\n')
      .filter((name) => OWN_FILE.test(name));
  }

  #setOwnFiles(names: readonly string[]): void {
    const lines = ['# Files that powercut wrote here, and may replace.', ...[...new Set(names)].sort()];
    writeFileSync(join(this.path, MARKER), `${lines.join('\n')}\n`);
  }
}

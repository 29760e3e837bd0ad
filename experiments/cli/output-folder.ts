import {
  accessSync,
  constants,
  existsSync,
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
const SIGNAL_EXITS = { SIGINT: 130, SIGTERM: 143 } as const;
const BAD_PLACES: Readonly<Record<string, string>> = {
  EEXIST: 'a file is in the way',
  ENOTDIR: 'a file is in the way',
  ENOENT: 'cannot be created',
  ENAMETOOLONG: 'the name is too long',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'read-only file system',
};

/** Makes `path` an empty folder, unless something is in the way. */
export function claimEmptyFolder(path: string): void {
  if (writableFolder(path).length > 0)
    throw new UsageError(`${path} is not empty; name a new or empty folder`);
}

/** Creates it if need be, and returns the names in it. */
function writableFolder(path: string): string[] {
  if (path === '') throw new UsageError('the name of a folder must not be empty');
  try {
    mkdirSync(path, { recursive: true });
    accessSync(path, constants.W_OK);
    return readdirSync(path);
  } catch (error) {
    const cause = BAD_PLACES[(error as NodeJS.ErrnoException).code ?? ''];
    throw cause === undefined ? error : new UsageError(`${path}: ${cause}`);
  }
}

/** A folder of results. It replaces what powercut wrote there before, and nothing else. */
export class OutputFolder {
  readonly path: string;

  /** Refuses a folder that has files in it and was not made by powercut. */
  static claim(path: string): OutputFolder {
    const folder = new OutputFolder(path);
    const [names, own] = [readdirSync(path), folder.#ownFiles()];
    // A folder in which only a report was made has the marker, and results that are somebody else's.
    if (
      own === undefined ? names.length > 0 : names.includes('summary.json') && !own.includes('summary.json')
    ) {
      throw new UsageError(`${path} is not empty and was not made by powercut; name another folder`);
    }
    if (own === undefined) folder.#setOwnFiles([]);
    return folder;
  }

  constructor(path: string) {
    this.path = path;
    writableFolder(path);
  }

  async withScratch<T>(use: (scratch: string) => Promise<T>): Promise<T> {
    const scratch = mkdtempSync(join(this.path, '.scratch-'));
    const remove = (): void => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
    const interrupt = (signal: keyof typeof SIGNAL_EXITS): never => process.exit(SIGNAL_EXITS[signal]);
    process.once('exit', remove).once('SIGINT', interrupt).once('SIGTERM', interrupt);
    try {
      return await use(scratch);
    } finally {
      process.off('exit', remove).off('SIGINT', interrupt).off('SIGTERM', interrupt);
      remove();
    }
  }

  /**
   * Writes the files in order, and then removes the earlier ones for which `isOutdated` holds. All are
   * written out before the first replaces anything, so a full disk leaves the old results whole.
   */
  write(texts: ReadonlyMap<string, string>, isOutdated = (_name: string): boolean => true): void {
    const before = this.#ownFiles() ?? [];
    const foreign = [...texts.keys()].find(
      (name) => !before.includes(name) && existsSync(join(this.path, name)),
    );
    if (foreign !== undefined) {
      throw new UsageError(
        `${join(this.path, foreign)} is in the way, and powercut did not write it there; move it`,
      );
    }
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

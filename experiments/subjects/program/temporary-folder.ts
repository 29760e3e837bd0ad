import { chmodSync, mkdtempSync, readdirSync, realpathSync, rmdirSync, unlinkSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';

const SLASH = Buffer.from('/');
const SIGNALS = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM'] as const;

/**
 * Lends the real path of a new folder, and removes it also on Ctrl-C. It is not inside `--out`, which tends to
 * lie in a repository, where a program such as git would find its way up out of a crash state.
 */
export async function withTemporaryFolder<T>(
  use: (folder: string) => Promise<T>,
  parent = tmpdir(),
): Promise<T> {
  const folder = realpathSync(mkdtempSync(join(parent, 'powercut-check-')));
  const remove = (): void => removeTree(folder);
  const interrupt = (signal: NodeJS.Signals): never => process.exit(128 + constants.signals[signal]);
  process.once('exit', remove);
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    return await use(folder);
  } finally {
    process.off('exit', remove);
    for (const signal of SIGNALS) process.off(signal, interrupt);
    remove();
  }
}

/**
 * Removes all that a command left in a folder, under names of any bytes and whatever their permissions.
 * The directory `spared` is only emptied: to free one can take longer than all other work on a state.
 */
export function emptyFolder(path: string | Buffer, spared?: string): void {
  chmodSync(path, 0o700);
  const prefix = Buffer.concat([Buffer.from(path), SLASH]);
  for (const entry of readdirSync(path, { encoding: 'buffer', withFileTypes: true })) {
    const inner = Buffer.concat([prefix, entry.name]);
    if (!entry.isDirectory()) unlinkSync(inner);
    else if (entry.name.toString() === spared) emptyFolder(inner);
    else removeTree(inner);
  }
}

export function removeTree(path: string | Buffer): void {
  emptyFolder(path);
  rmdirSync(path);
}

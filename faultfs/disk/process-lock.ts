import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type FileLock, FileSystemError } from './file-system.js';

const NO_IDENTITY = 'unknown';

/**
 * Node has no flock, so a writer leaves an empty claim file named after its process, and then looks
 * for the claims of others. Of two that race, at least one sees the other and gives up. The claim of
 * a dead process counts for nothing and is removed. Processes in another PID namespace or on another
 * host cannot be seen, and so are not excluded.
 */
export function takeProcessLock(path: string): FileLock {
  const directory = dirname(path);
  const prefix = `${basename(path)}.`;
  const own = `${prefix}${process.pid}.${identityOf(process.pid) ?? NO_IDENTITY}.${randomBytes(4).toString('hex')}`;
  const remove = (name: string): void => rmSync(join(directory, name), { force: true });
  writeFileSync(join(directory, own), '', { flag: 'wx' });
  for (const name of readdirSync(directory)) {
    const claim = name.startsWith(prefix) && /^(\d+)\.([\w-]+)\.[\da-f]{8}$/.exec(name.slice(prefix.length));
    if (!claim || name === own) continue;
    if (isAlive(Number(claim[1]), claim[2])) {
      remove(own);
      throw new FileSystemError('ELOCKED', 'lock', path);
    }
    remove(name);
  }
  return { release: () => remove(own) };
}

function isAlive(pid: number, identity: string): boolean {
  const current = identityOf(pid);
  if (current !== undefined && identity !== NO_IDENTITY) return current === identity;
  try {
    process.kill(pid, 0);
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** On Linux, the boot and the start time: they tell a process from a later one with its number. */
function identityOf(pid: number): string | undefined {
  try {
    const status = readFileSync(`/proc/${pid}/stat`, 'latin1');
    const fields = status.slice(status.lastIndexOf(')') + 2).split(' ');
    if (fields[0] === 'Z') return 'dead';
    return `${readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').slice(0, 8)}-${fields[19]}`;
  } catch {
    return undefined;
  }
}

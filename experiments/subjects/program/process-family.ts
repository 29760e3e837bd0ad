import { randomInt } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { sleep } from '../../../faultfs/faults/slow-disk.js';

export interface Relative {
  readonly pid: number;
  readonly parent: number;
  readonly name: string;
}

/** A process that waits for a disk, or that became another user's, does not die when it is told to. */
const KILL_PATIENCE_MS = 5000;

const MOST_PROBES = 32;

/** The number that the kernel last gave to a process or thread. It is 0 where the kernel does not tell. */
export function lastPid(): number {
  return Number(procText('sys', 'kernel/ns_last_pid'));
}

export function newMark(): number {
  return 2 ** 40 + randomInt(2 ** 40);
}

/**
 * All that descends from one shell. A daemon leaves its session and its parent, and may clear its
 * environment, but it keeps its resource limits. So the shell sets the limit on file locks, which Linux
 * has not enforced since 2.4, to a mark that /proc then shows on each descendant.
 */
export class ProcessFamily {
  readonly #session: number;
  readonly #mark: RegExp;
  readonly #spared: readonly number[];
  /** A process has the mark from its birth, so one look at each is enough. */
  #strangers = new Set<string>();

  constructor(session: number, mark: number, spared: readonly number[]) {
    this.#session = session;
    this.#mark = new RegExp(`^Max file locks +${mark} `, 'm');
    this.#spared = spared;
  }

  living(): Relative[] {
    const strangers = new Set<string>();
    const unknown = new Map<string, Relative & { readonly session: number }>();
    for (const entry of readdirSync('/proc')) {
      const isKnown =
        this.#strangers.has(entry) || !/^\d/.test(entry) || this.#spared.includes(Number(entry));
      const status = isKnown ? undefined : statusOf(entry);
      if (isKnown) strangers.add(entry);
      else if (status !== undefined) unknown.set(entry, status);
    }
    const isOurs = (entry: string): boolean => {
      const status = unknown.get(entry);
      if (status === undefined) return false;
      if (status.session === this.#session || this.#mark.test(procText(entry, 'limits'))) return true;
      return isOurs(String(status.parent));
    };
    const relatives: Relative[] = [];
    for (const [entry, status] of unknown) {
      if (isOurs(entry)) relatives.push(status);
      else strangers.add(entry);
    }
    this.#strangers = strangers;
    return relatives;
  }

  /** None is alive on return, not even one that was forked meanwhile. */
  kill(relatives = this.living()): void {
    const deadline = performance.now() + KILL_PATIENCE_MS;
    for (let left = relatives; left.length > 0; left = this.living()) {
      if (performance.now() > deadline)
        throw new Error(`process ${left[0].pid} (${left[0].name}) was left behind, and cannot be killed`);
      for (const { pid } of left) killProcess(pid);
      sleep(1);
    }
  }

  /**
   * Like `kill`, for a command that began when `lastPid` gave `before`. Most leave nothing, and to see that the
   * few numbers given out since are free again takes a fraction of the time that a listing of /proc does.
   */
  killBornAfter(before: number): void {
    const after = lastPid();
    let isClear = after > before && after - before <= MOST_PROBES;
    for (let pid = before + 1; isClear && pid <= after; pid++) isClear = !existsSync(`/proc/${pid}`);
    // One of them may have forked and gone meanwhile.
    if (!isClear || lastPid() !== after) this.kill();
  }

  /** A stranger's number may have gone to a relative since it was last seen. */
  forgetStrangers(): void {
    this.#strangers.clear();
  }
}

/** It may be gone already. A negative number stands for a process group. */
export function killProcess(pid: number): void {
  try {
    process.kill(pid, 'SIGKILL');
  } catch (error) {
    if (!['ESRCH', 'EPERM'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  }
}

/** Undefined for a process that has ended. A zombie lives on while it has other threads. */
function statusOf(pid: string): (Relative & { readonly session: number }) | undefined {
  const text = procText(pid, 'stat');
  const nameEnd = text.lastIndexOf(')');
  const fields = text.slice(nameEnd + 2).split(' ');
  const [state, parent, , session] = fields;
  if (text === '' || (/[ZX]/.test(state) && Number(fields[17]) <= 1)) return undefined;
  const name = text.slice(text.indexOf('(') + 1, nameEnd);
  return { pid: Number(pid), parent: Number(parent), session: Number(session), name };
}

function procText(entry: string, file: string): string {
  try {
    return readFileSync(`/proc/${entry}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

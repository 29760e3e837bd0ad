import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { shellWords } from '../../shell-words.js';
import { UsageError } from '../../usage-error.js';
import { killProcess, lastPid, newMark, ProcessFamily } from './process-family.js';

export interface Launch {
  readonly words: readonly string[];
  readonly folder: string;
  readonly variables?: Readonly<Record<string, string>>;
  /** Files to append to. They may be the same. */
  readonly stdout: string;
  readonly stderr: string;
  readonly timeoutMs: number;
  /** Asked now and then while it runs. A reason stops it. */
  readonly watch?: () => string | undefined;
}

/** `stopped` says why it was killed, as in "printed more than 64 MiB". */
export type Ending = { readonly status: number } | { readonly stopped: string };

const WATCH_INTERVAL_MS = 50;

export function inShell(command: string): string[] {
  return ['/bin/sh', '-c', '--', command];
}

/**
 * The shell outlives a command's `kill 0`. Its keeper waits on a pipe that only this process holds, and
 * clears up if this process is killed outright. Shells differ in their letter for the limit on file locks.
 */
function prologue(mark: number): string {
  return `trap : HUP INT TERM
(
  trap '' HUP INT TERM
  read -r _ <&3
  for file in $(grep -l '^Max file locks  *${mark} ' /proc/[0-9]*/limits); do
    file=\${file%/limits}
    kill -9 "\${file#/proc/}"
  done
  kill -9 0
) >/dev/null &
exec 3<&-
ulimit -S -x ${mark} || ulimit -S -w ${mark}
echo $!
`;
}

/**
 * Runs one command at a time, and leaves none of its processes behind. A fork of Node takes milliseconds,
 * and longer as its heap grows, so the commands are forked by a small shell that stays.
 */
export class Launcher {
  readonly family: ProcessFamily;
  readonly #shell: ChildProcess;
  readonly #replies: AsyncIterator<string>;
  readonly #keeper: number;

  static async start(): Promise<Launcher> {
    if (process.platform !== 'linux')
      throw new UsageError('check, and the replay of its failures, need Linux');
    const mark = newMark();
    const shell = spawn('/bin/sh', ['-s'], {
      cwd: '/',
      detached: true,
      stdio: ['pipe', 'pipe', 'ignore', 'pipe'],
    });
    await once(shell, 'spawn');
    // A shell that has died shows in the reply that does not come.
    shell.stdin?.on('error', () => {}).write(prologue(mark));
    const replies = createInterface(shell.stdout as Readable)[Symbol.asyncIterator]();
    return new Launcher(shell, replies, await replyFrom(replies), mark);
  }

  private constructor(shell: ChildProcess, replies: AsyncIterator<string>, keeper: number, mark: number) {
    this.#shell = shell;
    this.#replies = replies;
    this.#keeper = keeper;
    this.family = new ProcessFamily(this.pid, mark, [this.pid, keeper]);
    // The commands must have stopped writing before their scratch folder is removed.
    process.setMaxListeners(process.getMaxListeners() + 1).prependListener('exit', this.#killAll);
  }

  get pid(): number {
    return this.#shell.pid as number;
  }

  async run({ words, folder, variables = {}, stdout, stderr, timeoutMs, watch }: Launch): Promise<Ending> {
    const settings = Object.entries(variables).map(
      ([name, value]) => `export ${name}=${shellWords(value)}; `,
    );
    const command = `${settings.join('')}cd ${shellWords(folder)} || exit 126; exec ${shellWords(...words)}`;
    const [startMs, pidBefore] = [performance.now(), lastPid()];
    this.#shell.stdin?.write(
      `(${command}) </dev/null >>${shellWords(stdout)} 2>>${shellWords(stderr)}; echo $?\n`,
    );
    let stopped: string | undefined;
    const look = (): void => {
      stopped ??=
        performance.now() - startMs >= timeoutMs ? `took longer than --timeout-ms ${timeoutMs}` : watch?.();
      if (stopped !== undefined) this.family.kill();
    };
    const timer = setInterval(look, Math.min(WATCH_INTERVAL_MS, timeoutMs));
    try {
      const status = await replyFrom(this.#replies);
      return stopped === undefined ? { status } : { stopped };
    } finally {
      clearInterval(timer);
      this.family.killBornAfter(pidBefore);
    }
  }

  async close(): Promise<void> {
    this.family.forgetStrangers();
    this.family.kill();
    if (this.#shell.exitCode === null && this.#shell.signalCode === null) {
      this.#shell.stdin?.end(`kill -9 ${this.#keeper}; wait\n`);
      await once(this.#shell, 'exit');
    }
    for (const pipe of this.#shell.stdio) pipe?.destroy();
    process.off('exit', this.#killAll).setMaxListeners(process.getMaxListeners() - 1);
  }

  readonly #killAll = (): void => {
    // The shell dies first, or it could still start the command that it was just sent.
    const relatives = this.family.living();
    killProcess(-this.pid);
    this.family.kill(relatives);
    this.family.forgetStrangers();
    this.family.kill();
  };
}

async function replyFrom(replies: AsyncIterator<string>): Promise<number> {
  const { done, value } = await replies.next();
  if (done || !/^\d+$/.test(value)) throw new Error('the shell that starts the commands was killed');
  return Number(value);
}

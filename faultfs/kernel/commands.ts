/** Runs the host's shell commands in the guest. */

import { constants } from 'node:fs';
import { bytesOfName } from '../disk/file-name.js';
import { type Guest, GuestCallError, O_CLOEXEC } from './guest.js';
import { callFilter, LISTENER, receiveCall, type WatchedCall } from './watched-calls.js';

export interface GuestCommand {
  readonly command: string;
  readonly folder: string;
  /** Besides the host's environment. */
  readonly variables?: Readonly<Record<string, string>>;
  readonly timeoutMs: number;
  /** Asked as the output grows. A reason stops the command. */
  readonly limitOutput: (bytes: number) => string | undefined;
  /** With it, standard output goes there, and the command waits before each call that may change a file. */
  readonly watcher?: Watcher;
}

export interface Watcher {
  readonly deniesIoUring: boolean;
  printed(bytes: Buffer): Promise<void>;
  /** All that was printed earlier has been passed on. */
  before(call: WatchedCall): Promise<void>;
}

export interface GuestOutcome {
  readonly ending: { readonly status: number } | { readonly stopped: string };
  /** The end of its errors and, if it was not watched, its output. */
  readonly said: Buffer;
  /** Whether processes that it left in the background had to be killed. */
  readonly leftProcesses: boolean;
}

const [POLLIN, WNOHANG, SIGKILL] = [1, 1, 9];
const POLL_MS = 100;
const [CHUNK_BYTES, SAID_BYTES] = [16384, 4096];
/** How long the processes that a watched command left in the background may go on, in a guest or under strace. */
export const GRACE_MS = 2000;

/** It runs with the host's user, group and umask, and nothing of it is left on return. */
export async function runInGuest(guest: Guest, command: GuestCommand): Promise<GuestOutcome> {
  const { watcher, timeoutMs } = command;
  const [errors, output] = [await newPipe(guest), await newPipe(guest)];
  const pid = await spawn(guest, command, watcher ? output[1] : errors[1], errors[1]);
  const exit = await guest.call('pidfd_open', pid, 0);
  const sources = [output[0], errors[0], exit, watcher ? LISTENER : -1];
  let [said, bytes, deadlineMs] = [Buffer.alloc(0), 0, performance.now() + timeoutMs];
  let ending: GuestOutcome['ending'] | undefined;
  for (let isOver = false; !isOver; ) {
    const [prints, complains, hasExited, calls] = await poll(
      guest,
      sources,
      ending && !watcher ? 0 : POLL_MS,
    );
    if (prints || complains) {
      const chunk = await readSome(guest, prints ? output[0] : errors[0]);
      bytes += chunk.length;
      if (prints) await watcher?.printed(chunk);
      else said = Buffer.concat([said, chunk]).subarray(-SAID_BYTES);
    } else if (calls && watcher) {
      // The time that we keep the program waiting is not its own.
      const startMs = performance.now();
      await receiveCall(guest, (call) => watcher.before(call));
      if (ending === undefined) deadlineMs += performance.now() - startMs;
    } else if (hasExited) {
      ending = { status: await reap(guest, pid) };
      [sources[2], deadlineMs] = [-1, performance.now() + GRACE_MS];
    } else if (ending !== undefined) {
      isOver = !watcher || !(await hasProcesses(guest));
    }
    const isLate = performance.now() > deadlineMs;
    const stopped =
      command.limitOutput(bytes) ??
      (isLate && !ending ? `took longer than --timeout-ms ${timeoutMs}` : undefined);
    if (stopped !== undefined) ending = { stopped };
    isOver ||= isLate || stopped !== undefined;
  }
  const leftProcesses = await hasProcesses(guest);
  while (await hasProcesses(guest)) {
    await guest.call('kill', -1, SIGKILL).catch(unless('ESRCH'));
    await guest.call('wait4', -1, 0, 0, 0);
  }
  for (const file of [...errors, ...output, exit, ...(watcher ? [LISTENER] : [])])
    await guest.call('close', file);
  return { ending: ending as GuestOutcome['ending'], said, leftProcesses };
}

/** The host's user, who owns all that the commands work on. */
export function hostUser(): [user: number, group: number] {
  return [process.getuid?.() ?? 0, process.getgid?.() ?? 0];
}

export async function writeInGuest(guest: Guest, path: string, bytes: Uint8Array): Promise<void> {
  const { O_WRONLY, O_CREAT, O_TRUNC } = constants;
  await guest.withFile(path, O_WRONLY | O_CREAT | O_TRUNC, (file) =>
    guest.call('write', file, bytes, bytes.length),
  );
}

/** For `catch`: lets the call fail with one of these codes. */
export function unless(...codes: string[]): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof GuestCallError && codes.includes(error.code)) return undefined;
    throw error;
  };
}

function spawn(
  guest: Guest,
  { command, folder, variables, watcher }: GuestCommand,
  output: number,
  errors: number,
): Promise<number> {
  const environment = Object.entries({ ...process.env, PWD: folder, ...variables }).map((it) => it.join('='));
  const words = bytesOfName(`${[folder, command, ...environment].join('\0')}\0\0`);
  const numbers = new Uint8Array(Int32Array.of(...hostUser(), process.umask(), output, errors).buffer);
  const filter = watcher ? callFilter(watcher.deniesIoUring) : Buffer.alloc(0);
  return guest.call('spawn', words, numbers, filter, filter.length / 8);
}

/** The ends for reading and for writing. They are the user's, or `> /dev/stdout` would be denied. */
async function newPipe(guest: Guest): Promise<[number, number]> {
  const ends = Buffer.alloc(8);
  await guest.callInto(ends, 'pipe2', ends, O_CLOEXEC);
  await guest.call('chown', `/proc/self/fd/${ends.readInt32LE(4)}`, ...hostUser());
  return [ends.readInt32LE(0), ends.readInt32LE(4)];
}

/** Whether each descriptor can be read. */
async function poll(guest: Guest, files: readonly number[], timeoutMs: number): Promise<boolean[]> {
  const entries = Buffer.from(Int32Array.from(files.flatMap((file) => [file, POLLIN])).buffer);
  await guest.callInto(entries, 'poll', entries, files.length, timeoutMs);
  return files.map((_, at) => (entries.readUInt16LE(8 * at + 6) & POLLIN) !== 0);
}

async function readSome(guest: Guest, file: number): Promise<Buffer> {
  const chunk = Buffer.alloc(CHUNK_BYTES);
  return Buffer.from(chunk.subarray(0, await guest.callInto(chunk, 'read', file, chunk, chunk.length)));
}

/** Its exit status as a shell gives it. */
async function reap(guest: Guest, pid: number): Promise<number> {
  const status = Buffer.alloc(4);
  await guest.callInto(status, 'wait4', pid, status, 0, 0);
  const signal = status[0] & 0x7f;
  return signal === 0 ? status[1] : 128 + signal;
}

/** Init inherits every orphan, so it has children for as long as anything of the command lives. */
async function hasProcesses(guest: Guest): Promise<boolean> {
  for (;;) {
    const pid = await guest.call('wait4', -1, 0, WNOHANG, 0).catch(unless('ECHILD'));
    if (pid === undefined || pid === 0) return pid === 0;
  }
}

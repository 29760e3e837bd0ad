/** Stops a program in the guest before each call that may change a file, by a seccomp filter, and says what the call is. */

import { posix } from 'node:path';
import { nameOfBytes } from '../disk/file-name.js';
import { type Guest, GuestCallError } from './guest.js';
import { SYSTEM_CALLS, type SystemCallName } from './system-calls.js';

export interface WatchedCall {
  readonly name: SystemCallName;
  /** The absolute paths that it names, or that its descriptors have. */
  readonly paths: readonly string[];
  /** For a write: how many bytes it is offered. */
  readonly length: number | undefined;
}

/** As in guest-init.c. */
export const LISTENER = 200;

/**
 * The arguments of each call: `f` a descriptor, `p` a path, `a` a directory's descriptor with the path that follows it,
 * `n` a number of bytes, and `-` anything else.
 */
// biome-ignore format: a table
const WATCHED: Readonly<Partial<Record<SystemCallName, string>>> = {
  write: 'f-n', pwrite64: 'f-n', writev: 'f', pwritev: 'f', pwritev2: 'f', sendfile: 'f', splice: '--f',
  copy_file_range: '--f', truncate: 'p', ftruncate: 'f', fallocate: 'f', chmod: 'p', fchmod: 'f', fchmodat: 'a',
  open: 'p', openat: 'a', creat: 'p', mkdir: 'p', mkdirat: 'a', symlink: '-p', symlinkat: '-a', link: 'pp',
  linkat: 'a-a', rename: 'pp', renameat: 'a-a', renameat2: 'a-a', unlink: 'p', unlinkat: 'a', rmdir: 'p',
  fsync: 'f', fdatasync: 'f', syncfs: 'f', sync_file_range: 'f', sync: '', msync: '', io_submit: '', io_uring_enter: '',
};
/** Where the flags of an open are. Only one that creates or truncates is stopped. */
const OPEN_FLAGS: Readonly<Partial<Record<SystemCallName, number>>> = { open: 1, openat: 2 };
const CREATES_OR_TRUNCATES = 0o1100;

const BPF = { load: 0x20, jumpIfEqual: 0x15, jumpIfSet: 0x45, return: 0x06 } as const;
const ACTIONS = { allow: 0x7fff0000, notify: 0x7fc00000, failWithEnosys: 0x50026 } as const;
const [AUDIT_ARCH_X86_64, AT_FDCWD] = [0xc000003e, -100];
const NOTIFICATION = { receive: 0xc0502100, send: 0xc0182101, goOn: 1 } as const;

/** A classic BPF program over `struct seccomp_data`. */
export function callFilter(deniesIoUring: boolean): Buffer {
  type Instruction = [code: number, value: number, skipIfTrue?: number, skipIfFalse?: number];
  const on = (name: SystemCallName, ...body: Instruction[]): Instruction[] => [
    [BPF.jumpIfEqual, SYSTEM_CALLS[name], 0, body.length],
    ...body,
  ];
  const [allow, notify]: Instruction[] = [ACTIONS.allow, ACTIONS.notify].map((action) => [
    BPF.return,
    action,
  ]);
  const watched = (Object.keys(WATCHED) as SystemCallName[]).flatMap((name) => {
    const flags = OPEN_FLAGS[name];
    if (flags === undefined) return on(name, notify);
    return on(name, [BPF.load, 16 + 8 * flags], [BPF.jumpIfSet, CREATES_OR_TRUNCATES, 0, 1], notify, allow);
  });
  const program: Instruction[] = [
    [BPF.load, 4],
    [BPF.jumpIfEqual, AUDIT_ARCH_X86_64, 1, 0],
    allow,
    [BPF.load, 0],
    ...(deniesIoUring ? on('io_uring_setup', [BPF.return, ACTIONS.failWithEnosys]) : []),
    ...watched,
    allow,
  ];
  const bytes = Buffer.alloc(8 * program.length);
  for (const [at, [code, value, skipIfTrue = 0, skipIfFalse = 0]] of program.entries()) {
    bytes.set([code, 0, skipIfTrue, skipIfFalse], 8 * at);
    bytes.writeUInt32LE(value, 8 * at + 4);
  }
  return bytes;
}

/** Takes the call that waits, and lets it go on after `before`. */
export async function receiveCall(guest: Guest, before: (call: WatchedCall) => Promise<void>): Promise<void> {
  // A signal may take the call, or its process, away at any time.
  const isGone = (error: unknown): undefined => {
    if (error instanceof GuestCallError) return undefined;
    throw error;
  };
  const notice = Buffer.alloc(80);
  if (
    (await guest.callInto(notice, 'ioctl', LISTENER, NOTIFICATION.receive, notice).catch(isGone)) ===
    undefined
  )
    return;
  const name = (Object.keys(WATCHED) as SystemCallName[]).find(
    (it) => SYSTEM_CALLS[it] === notice.readInt32LE(16),
  );
  const call = name && (await describe(guest, name, notice).catch(isGone));
  if (call !== undefined) await before(call);
  const reply = Buffer.concat([notice.subarray(0, 8)], 24);
  reply.writeUInt32LE(NOTIFICATION.goOn, 20);
  await guest.call('ioctl', LISTENER, NOTIFICATION.send, reply).catch(isGone);
}

async function describe(guest: Guest, name: SystemCallName, notice: Buffer): Promise<WatchedCall> {
  const process = `/proc/${notice.readUInt32LE(8)}`;
  const argument = (at: number): number => Number(notice.readBigUInt64LE(32 + 8 * at));
  const text = Buffer.alloc(1024);
  const pathOf = async (file: number): Promise<string> => {
    const link = file === AT_FDCWD ? `${process}/cwd` : `${process}/fd/${file}`;
    return nameOfBytes(text.subarray(0, await guest.callInto(text, 'readlink', link, text, text.length)));
  };
  const resolve = async (directory: number, address: number): Promise<string> => {
    await guest.withFile(`${process}/mem`, 0, (memory) =>
      guest.callInto(text, 'pread64', memory, text, text.length, address),
    );
    const path = nameOfBytes(text.subarray(0, Math.max(0, text.indexOf(0))));
    return posix.resolve(path.startsWith('/') ? '/' : await pathOf(directory), path);
  };
  const kinds = WATCHED[name] ?? '';
  const paths: string[] = [];
  for (const [at, kind] of [...kinds].entries()) {
    const file = notice.readInt32LE(32 + 8 * at);
    if (kind === 'f') paths.push(await pathOf(file));
    if (kind === 'p') paths.push(await resolve(AT_FDCWD, argument(at)));
    if (kind === 'a') paths.push(await resolve(file, argument(at + 1)));
  }
  return { name, paths, length: kinds.includes('n') ? argument(kinds.indexOf('n')) : undefined };
}

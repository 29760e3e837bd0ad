/** A Linux kernel in QEMU, without KVM or a network, that makes the system calls we ask for. guest-init.c is its end. */

import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, existsSync, mkdtempSync, openSync, readFileSync } from 'node:fs';
import { constants as system } from 'node:os';
import { join } from 'node:path';
import type { DiskImage, ImageFile } from '../disk/disk-image.js';
import { bytesOfName, nameOfBytes } from '../disk/file-name.js';
import { PagedFile } from '../disk/paged-file.js';
import { PERMISSION_BITS } from '../disk/real-folder.js';
import type { BlockDisk } from './block-disk.js';
import { ByteReader } from './byte-reader.js';
import { KernelError } from './kernel-error.js';
import { nbdServer } from './nbd-server.js';
import { findTool, type Kernel, toolsFolder } from './parts.js';
import { SYSTEM_CALLS, type SystemCallName } from './system-calls.js';

/** Text and bytes are passed as pointers. */
export type Argument = number | string | Uint8Array;

export interface GuestOptions {
  readonly kernel: Kernel;
  readonly initialDisk: string;
  readonly disk: BlockDisk;
  /** Offers the host's files, read-only, under the 9p tag `host`. */
  readonly sharesHost: boolean;
  /** For its socket and its console's log. */
  readonly scratch: string;
}

/** A system call of the guest that failed. */
export class GuestCallError extends Error {
  readonly code: string;

  constructor(name: string, code: string, parameters: readonly Argument[]) {
    super(
      `${name}(${parameters.filter((it) => typeof it === 'string').join(', ')}) fails with ${code} in the guest`,
    );
    this.code = code;
  }
}

/** What init does besides system calls. */
const OWN_CALLS = { readFolder: -1, spawn: -2 } as const;
type CallName = SystemCallName | keyof typeof OWN_CALLS;

const ANSWER_TIMEOUT_MS = 300_000;
/** Most of these only save time, which an emulated processor is short of. A kernel that goes wrong must stop. */
const KERNEL_PARAMETERS =
  'console=ttyS0 loglevel=2 panic=-1 oops=panic mitigations=off cryptomgr.notests init_on_alloc=0 nokaslr ' +
  'rcupdate.rcu_expedited=1 audit=0 nowatchdog tsc=reliable no_timer_check reboot=t';

export class Guest {
  readonly #qemu: ChildProcessWithoutNullStreams;
  readonly #replies: ByteReader;
  readonly #console: string;
  readonly #ended: Promise<unknown>;
  readonly #kill = (): void => void this.#qemu.kill('SIGKILL');
  #complaint = '';

  static async boot(options: GuestOptions): Promise<Guest> {
    const place = mkdtempSync(join(options.scratch, 'guest-'));
    // The path of a socket may have only 107 bytes, so it is named through a descriptor of its folder.
    const folder = openSync(place, 'r');
    const server = nbdServer(options.disk).listen(`/proc/self/fd/${folder}/disk`);
    try {
      await once(server, 'listening');
      const guest = new Guest(options, place);
      await guest.#reply();
      return guest;
    } finally {
      server.close();
      closeSync(folder);
    }
  }

  private constructor({ kernel, initialDisk, sharesHost }: GuestOptions, place: string) {
    const { path, env, isFetched } = findTool('qemu-system-x86_64');
    const firmware = ['qemu', 'seabios'].flatMap((name) => ['-L', `${toolsFolder()}/usr/share/${name}`]);
    const host = 'local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap';
    const words = [
      ...['-nodefaults', '-no-user-config', '-display', 'none', '-nic', 'none', '-no-reboot'],
      // Programs of the host may need more than the plainest processor, which the kernel alone runs faster on.
      ...['-accel', 'tcg', '-cpu', sharesHost ? 'Nehalem' : 'qemu64', '-m', sharesHost ? '2048' : '512'],
      ...['-kernel', kernel.image, '-initrd', initialDisk, '-append', KERNEL_PARAMETERS],
      ...['-serial', 'file:console', '-chardev', 'stdio,id=calls,signal=off'],
      ...['-device', 'virtio-serial-pci', '-device', 'virtserialport,chardev=calls,nr=1'],
      ...['-blockdev', 'driver=nbd,node-name=disk,server.type=unix,server.path=disk'],
      ...['-device', 'virtio-blk-pci,drive=disk,write-cache=on,discard=off,write-zeroes=off'],
      ...(sharesHost ? ['-virtfs', host] : []),
      ...(isFetched ? firmware : []),
    ];
    const modules = isFetched && { QEMU_MODULE_DIR: `${toolsFolder()}/usr/lib/x86_64-linux-gnu/qemu` };
    // If we are killed outright, init finds its port closed and ends the guest.
    this.#qemu = spawn(path, words, { cwd: place, env: { ...env, ...modules }, detached: true });
    this.#ended = once(this.#qemu, 'close').catch((error) => (this.#complaint = error.message));
    this.#qemu.stdin.on('error', () => {});
    this.#qemu.stderr.on('data', (text) => (this.#complaint = `${text}`.trim()));
    this.#replies = new ByteReader(this.#qemu.stdout);
    this.#console = join(place, 'console');
    process.setMaxListeners(process.getMaxListeners() + 1).prependListener('exit', this.#kill);
  }

  /** Returns the call's result, or throws `GuestCallError`. One call runs at a time. */
  async call(name: CallName, ...parameters: Argument[]): Promise<number> {
    return (await this.#ask(name, parameters)).result;
  }

  /** For a call that writes to memory: `output`, which is one of the parameters, gets what it wrote. */
  async callInto(output: Uint8Array, name: CallName, ...parameters: Argument[]): Promise<number> {
    const { result, data } = await this.#ask(name, parameters, output);
    output.set(data);
    return result;
  }

  /** Lends a descriptor. */
  async withFile<T>(path: string, flags: number, use: (file: number) => Promise<T>): Promise<T> {
    const file = await this.open(path, flags);
    try {
      return await use(file);
    } finally {
      await this.call('close', file);
    }
  }

  /** Commands do not inherit the descriptor. */
  open(path: string, flags: number): Promise<number> {
    return this.call('open', path, flags | O_CLOEXEC, 0o644);
  }

  /** As `readFolder` of real-folder.ts gives it. Sockets and devices are left out. */
  async readFolder(folder: string): Promise<DiskImage> {
    const { data } = await this.#ask('readFolder', [folder]);
    const entries: [string, ImageFile | 'directory'][] = [];
    const files = new Map<number, ImageFile>();
    for (let at = 0; at < data.length; ) {
      const [mode, inode, pathLength, size] = [0, 8, 16, 24].map((to) =>
        Number(data.readBigUInt64LE(at + to)),
      );
      const path = nameOfBytes(data.subarray(at + 32, at + 32 + pathLength)).slice(folder.length + 1);
      at += 32 + pathLength + size;
      const type = mode & constants.S_IFMT;
      if (type === constants.S_IFDIR) entries.push([path, 'directory']);
      if (![constants.S_IFREG, constants.S_IFLNK, constants.S_IFIFO].includes(type)) continue;
      const file =
        files.get(inode) ?? PagedFile.of(data.subarray(at - size, at), type | (mode & PERMISSION_BITS));
      files.set(inode, file);
      entries.push([path, file]);
    }
    const order = (path: string): string => path.replaceAll('/', '\0');
    return new Map(entries.sort(([one], [other]) => (order(one) < order(other) ? -1 : 1)));
  }

  async stop(): Promise<void> {
    this.#kill();
    this.#qemu.stdout.destroy();
    await this.#ended;
    if (process.listeners('exit').includes(this.#kill))
      process.off('exit', this.#kill).setMaxListeners(process.getMaxListeners() - 1);
  }

  async #ask(name: CallName, parameters: readonly Argument[], output?: Uint8Array): Promise<Reply> {
    const head = Buffer.alloc(72);
    head.writeBigInt64LE(BigInt({ ...SYSTEM_CALLS, ...OWN_CALLS }[name]));
    // The reply holds the start of the data, so the output comes first.
    const data: Uint8Array[] = output === undefined ? [] : [output];
    let [length, pointers] = [output?.length ?? 0, 0];
    for (const [index, value] of parameters.entries()) {
      if (typeof value === 'number') {
        head.writeBigInt64LE(BigInt(value), 8 + 8 * index);
        continue;
      }
      pointers |= 1 << index;
      if (value === output) continue;
      const [padding, bytes] = [
        Buffer.alloc(-length & 7),
        typeof value === 'string' ? bytesOfName(`${value}\0`) : value,
      ];
      head.writeBigInt64LE(BigInt(length + padding.length), 8 + 8 * index);
      data.push(padding, bytes);
      length += padding.length + bytes.length;
    }
    for (const [at, value] of [pointers, length, output?.length ?? 0].entries())
      head.writeUInt32LE(value, 56 + 4 * at);
    this.#qemu.stdin.write(Buffer.concat([head, ...data]));
    const reply = await this.#reply();
    if (reply.result < 0) throw new GuestCallError(name, errorName(-reply.result), parameters);
    return reply;
  }

  async #reply(): Promise<Reply> {
    const timer = setTimeout(() => {
      this.#complaint = `it gave no answer for ${ANSWER_TIMEOUT_MS / 1000} s`;
      this.#kill();
    }, ANSWER_TIMEOUT_MS);
    try {
      const head = await this.#replies.read(16);
      const data = await this.#replies.read(Number(head.readBigInt64LE(8)));
      return { result: Number(head.readBigInt64LE()), data };
    } catch {
      await this.stop();
      const lines = existsSync(this.#console)
        ? readFileSync(this.#console, 'latin1').trim().split(/\r?\n/)
        : [];
      const cause = lines.find((line) => /BUG|Oops|panic/.test(line)) ?? (this.#complaint || lines.at(-1));
      throw new KernelError('failed', `the virtual machine stopped: ${cause || 'it did not say why'}`);
    } finally {
      clearTimeout(timer);
    }
  }
}

export const O_CLOEXEC = 0o2000000;

function errorName(number: number): string {
  return Object.entries(system.errno).find(([, value]) => value === number)?.[0] ?? `error ${number}`;
}

interface Reply {
  readonly result: number;
  readonly data: Buffer;
}

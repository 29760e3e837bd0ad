/**
 * Real kernels in a virtual machine. A rig is a guest with one file system on a disk that we serve. A program runs
 * there while the disk logs its writes and flushes; then the kernel recovers each image that a power cut could have
 * left. observe.ts does that with small scripts, to hold the models against the kernel, and program-run.ts with any
 * program of the host.
 */

import * as fs from 'node:fs';
import { join } from 'node:path';
import { BLOCK_BYTES } from '../models/models.js';
import { BlockDisk, BlockImage, type Delay, STALE_BLOCK } from './block-disk.js';
import { FlushInterval } from './crash-images.js';
import { Guest, GuestCallError } from './guest.js';
import { writeInitialDisk } from './initial-disk.js';
import { KernelError } from './kernel-error.js';
import { findTool, type Kernel, runTool, type Tool } from './parts.js';

interface FileSystemKind {
  readonly type: 'ext4' | 'xfs' | 'btrfs';
  readonly mountOptions: string;
}

/** Each has the name of its model, and its kernel's default options but for those given here. */
const KINDS: Readonly<Record<string, FileSystemKind>> = {
  ext4: { type: 'ext4', mountOptions: '' },
  xfs: { type: 'xfs', mountOptions: '' },
  btrfs: { type: 'btrfs', mountOptions: '' },
  'ext4-writeback': { type: 'ext4', mountOptions: 'data=writeback' },
  'ext4-journal': { type: 'ext4', mountOptions: 'data=journal' },
};
export const REAL_FILE_SYSTEMS: readonly string[] = Object.keys(KINDS);

const MAKERS: Readonly<Record<FileSystemKind['type'], [Tool, string]>> = {
  // As for a large disk, and with nothing left for the kernel to initialise later.
  ext4: ['mke2fs', '-qF -t ext4 -T default -b 4096 -E nodiscard,lazy_itable_init=0,lazy_journal_init=0'],
  xfs: ['mkfs.xfs', '-qfK'],
  btrfs: ['mkfs.btrfs', '-qfK'],
};
const HOST_SHARING_MODULES = ['9pnet_virtio', '9p', 'overlay'];

const DEVICE = '/dev/vda';
const MOUNT_POINT = '/powercut-disk';
/** Where the program works. */
export const FOLDER = `${MOUNT_POINT}/folder`;
/** A file of some other program. */
const NEIGHBOUR = `${MOUNT_POINT}/neighbour`;

const { O_RDONLY, O_WRONLY, O_CREAT, O_APPEND } = fs.constants;
const [MS_RDONLY, MS_NOATIME, BLKFLSBUF] = [1, 1024, 0x1261];
const BTRFS = { forgetDevice: 0x50009405, startCommit: 0x80089418, awaitCommit: 0x40089416 } as const;

export interface RigOptions {
  readonly kernel: Kernel;
  readonly fileSystem: string;
  /** XFS needs 300 MiB. */
  readonly diskBytes: number;
  /** Whether the guest can run the host's programs. */
  readonly sharesHost: boolean;
  /** Without them the kernel takes the disk to have no cache, and never flushes it. That is the control. */
  readonly barriers: boolean;
}

/** What the rigs of one file system share. */
export interface RigPlan extends RigOptions {
  readonly initialDisk: string;
  readonly formatted: BlockImage;
  readonly scratch: string;
}

/** Says what is missing before it does any work. */
export function planRig(options: RigOptions, parent: string): RigPlan {
  const { type } = KINDS[options.fileSystem];
  for (const tool of ['qemu-system-x86_64', MAKERS[type][0], 'gcc'] as const) findTool(tool);
  const scratch = fs.mkdtempSync(join(parent, 'rig-'));
  const modules = [type, ...(options.sharesHost ? HOST_SHARING_MODULES : [])];
  const initialDisk = writeInitialDisk(options.kernel, modules, scratch);
  return {
    ...options,
    scratch,
    initialDisk,
    formatted: format(type, options.diskBytes, join(scratch, 'disk')),
  };
}

function format(type: FileSystemKind['type'], size: number, path: string): BlockImage {
  const chunk = Buffer.alloc(2 ** 20, STALE_BLOCK);
  const [zeros, image] = [Buffer.alloc(BLOCK_BYTES), new BlockImage()];
  const file = fs.openSync(path, 'w+');
  try {
    for (let at = 0; at < size; at += chunk.length) fs.writeFileSync(file, chunk);
    runTool(MAKERS[type][0], [...MAKERS[type][1].split(' '), path]);
    for (let at = 0; at < size; at += chunk.length) {
      fs.readSync(file, chunk, 0, chunk.length, at);
      for (let start = 0; start < chunk.length; start += BLOCK_BYTES) {
        const block = chunk.subarray(start, start + BLOCK_BYTES);
        if (block.equals(STALE_BLOCK)) continue;
        image.changed.set((at + start) / BLOCK_BYTES, block.equals(zeros) ? zeros : Buffer.from(block));
      }
    }
    return image;
  } finally {
    fs.closeSync(file);
    fs.rmSync(path);
  }
}

export class Rig {
  readonly plan: RigPlan;
  readonly guest: Guest;
  readonly disk: BlockDisk;
  readonly #kind: FileSystemKind;
  #device = -1;
  #btrfsControl: number | undefined;

  /** Lends `count` guests, which boot at the same time. */
  static async use<T>(plan: RigPlan, count: number, work: (rigs: Rig[]) => Promise<T>): Promise<T> {
    const rigs: Rig[] = [];
    const start = async (): Promise<void> => {
      const disk = new BlockDisk(plan.diskBytes);
      const rig = new Rig(plan, await Guest.boot({ ...plan, disk }), disk);
      rigs.push(rig);
      await rig.#prepare();
    };
    try {
      for (const boot of await Promise.allSettled(Array.from({ length: count }, start)))
        if (boot.status === 'rejected') throw boot.reason;
      return await work(rigs);
    } finally {
      await Promise.all(rigs.map((rig) => rig.guest.stop()));
    }
  }

  private constructor(plan: RigPlan, guest: Guest, disk: BlockDisk) {
    this.plan = plan;
    this.guest = guest;
    this.disk = disk;
    this.#kind = KINDS[plan.fileSystem];
  }

  /** Mounts an image, which makes the kernel recover it, and unmounts it after `work`. Read-only is faster, and recovers too. */
  async mounted<T>(image: BlockImage, work: () => Promise<T>, { readOnly = false } = {}): Promise<T> {
    const { guest, disk } = this;
    await guest.call('ioctl', this.#device, BLKFLSBUF, 0);
    // btrfs remembers the newest generation that it has seen of a device, and refuses an older one.
    if (this.#btrfsControl !== undefined)
      await guest.call('ioctl', this.#btrfsControl, BTRFS.forgetDevice, Buffer.alloc(4096));
    disk.show(image);
    await guest.call(
      'mount',
      DEVICE,
      MOUNT_POINT,
      this.#kind.type,
      readOnly ? MS_RDONLY : MS_NOATIME,
      this.#kind.mountOptions,
    );
    const result = await work();
    await guest.call('umount2', MOUNT_POINT, 0);
    return result;
  }

  /** Mounts an image for a program, and returns with its result all that reached the disk meanwhile. */
  logged<T>(
    start: BlockImage,
    delay: Delay,
    program: () => Promise<T>,
    close = async (): Promise<void> => {},
  ): Promise<[T, FlushInterval[]]> {
    const { guest, disk } = this;
    return this.mounted(start, async () => {
      // What the mount itself writes is no part of the program.
      await guest.withFile(MOUNT_POINT, O_RDONLY, (root) => guest.call('syncfs', root));
      const mounted = disk.settle();
      [disk.moment, disk.delay] = [0, delay];
      const result = await program();
      const intervals = FlushInterval.allOf(mounted, disk.events, disk.moment);
      disk.delay = () => undefined;
      await close();
      return [result, intervals];
    });
  }

  /** Makes the program's folder on a new file system, and returns the disk once `fill` has filled it. */
  async filled(fill: () => Promise<void>): Promise<BlockImage> {
    await this.mounted(this.plan.formatted, async () => {
      await this.guest.call('mkdir', FOLDER, 0o755);
      await this.guest.call('close', await this.guest.open(NEIGHBOUR, O_WRONLY | O_CREAT));
      await fill();
    });
    return this.disk.settle();
  }

  /** Another program appends to a file of its own and syncs it. That commits a journal, and on btrfs only the log tree. */
  syncNeighbour(): Promise<unknown> {
    return this.guest.withFile(NEIGHBOUR, O_WRONLY | O_APPEND, async (file) => {
      await this.guest.call('write', file, Buffer.of(1), 1);
      await this.guest.call('fsync', file);
    });
  }

  /** Commits the running transaction, as the file system's timer does. It starts no writeback of its own accord. */
  commit(): Promise<unknown> {
    if (this.#kind.type !== 'btrfs') return this.syncNeighbour();
    return this.guest.withFile(MOUNT_POINT, O_RDONLY, async (root) => {
      await this.guest.call('ioctl', root, BTRFS.startCommit, 0);
      await this.guest.call('ioctl', root, BTRFS.awaitCommit, 0);
    });
  }

  async #prepare(): Promise<void> {
    const { guest, plan } = this;
    if (plan.sharesHost) await this.#enterHost();
    for (const [folder, type] of Object.entries({ '/proc': 'proc', '/sys': 'sysfs' }))
      await this.#mountAt(folder, type);
    if (plan.sharesHost) await this.#addDevices();
    await this.#makeFolder(MOUNT_POINT);
    this.#device = await guest.open(DEVICE, O_RDONLY);
    if (this.#kind.type === 'btrfs') this.#btrfsControl = await guest.open('/dev/btrfs-control', O_RDONLY);
    if (plan.barriers) return;
    await guest.withFile('/sys/block/vda/queue/write_cache', O_WRONLY, (file) =>
      guest.call('write', file, 'write through', 13),
    );
  }

  /** The guest's root becomes the host's, under a layer in the guest's memory that takes all changes. */
  async #enterHost(): Promise<void> {
    try {
      await this.#mountAt('/host', '9p', 'trans=virtio,version=9p2000.L,cache=loose,msize=512000', 'host');
      await this.#mountAt('/layer', 'tmpfs');
      for (const folder of ['/layer/changes', '/layer/work']) await this.#makeFolder(folder);
      await this.#mountAt('/root', 'overlay', 'lowerdir=/host,upperdir=/layer/changes,workdir=/layer/work');
    } catch (error) {
      if (!(error instanceof GuestCallError)) throw error;
      const problem = `Linux ${this.plan.kernel.release} cannot share the host's files, which takes 9p and overlayfs`;
      throw new KernelError('failed', `${problem}: ${error.message}`);
    }
    await this.guest.call('chroot', '/root');
    await this.guest.call('chdir', '/');
  }

  async #addDevices(): Promise<void> {
    const own = { '/dev': 'devtmpfs', '/dev/shm': 'tmpfs', '/dev/pts': 'devpts' };
    for (const [folder, type] of Object.entries(own)) await this.#mountAt(folder, type);
    for (const [name, target] of Object.entries({ fd: '', stdin: '/0', stdout: '/1', stderr: '/2' }))
      await this.guest.call('symlink', `/proc/self/fd${target}`, `/dev/${name}`);
    // A server and its client may talk over the guest's own loopback interface, which starts down.
    const upLoopback = Buffer.concat([Buffer.from('lo'.padEnd(16, '\0')), Buffer.of(1)], 40);
    const socket = await this.guest.call('socket', 2, 2, 0);
    await this.guest.call('ioctl', socket, 0x8914, upLoopback);
    await this.guest.call('close', socket);
  }

  async #mountAt(folder: string, type: string, options = '', source = type): Promise<void> {
    await this.#makeFolder(folder);
    await this.guest.call('mount', source, folder, type, 0, options);
  }

  async #makeFolder(path: string): Promise<void> {
    await this.guest.call('mkdir', path, 0o755).catch((error) => {
      if (error.code !== 'EEXIST') throw error;
    });
  }
}

/** Runs scripts on a real file system, and notes each state that its kernel recovers. */

import { constants } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { diskOf, type Script, type Step, showDisk, stepsOf } from '../models/script.js';
import type { Random } from '../random.js';
import type { BlockImage, Piece } from './block-disk.js';
import { type FlushInterval, RecoveryMemo } from './crash-images.js';
import { GuestCallError } from './guest.js';
import { FOLDER, type Rig } from './rig.js';
import { type Interference, interfere, type OpenFile, type Schedule, SLOW_MS } from './schedule.js';

/**
 * The moments at which each state was seen. Moment 2n follows step n, and moment 2n - 1 lies inside it.
 * A state that begins with "!" says why the kernel could not mount or read it.
 */
export type Sightings = Map<string, Set<number>>;

const { O_RDONLY, O_RDWR, O_CREAT, O_TRUNC } = constants;
const [AT_FDCWD, RENAME_EXCHANGE, SEEK_END] = [-100, 2, 2];
const SYNC_FLAGS = { write: 0, syncWrite: 0o4010000, datasyncWrite: 0o10000 } as const;
const FALLOCATE_MODES = { fallocate: 0, reserve: 0x01, punch: 0x03, zero: 0x10 } as const;
const PATH_CALLS = { unlink: 'unlink', makeDirectory: 'mkdir', removeDirectory: 'rmdir' } as const;
/** Drawn crash images of an interval between two flushes. */
const SAMPLES = 6;

export class ScriptObserver {
  readonly #rig: Rig;
  readonly #disks = new Map<string, BlockImage>();

  constructor(rig: Rig) {
    this.#rig = rig;
  }

  /** Runs the script once under each schedule. */
  async observe(script: Script, schedules: readonly Schedule[], random: Random): Promise<Sightings> {
    const sightings: Sightings = new Map();
    const start = await this.#imageOf(script.disk);
    const memo = new RecoveryMemo<string>();
    for (const schedule of schedules) {
      for (const interval of await this.#run(start, stepsOf(script.program), schedule, random)) {
        // With barriers, a journal's blocks count only once they are all flushed.
        const matters =
          !this.#rig.plan.barriers || interval.writes.some(({ pieces }) => holdsOnlyRuns(pieces));
        for (const { image, from, to } of interval.images(
          random,
          matters ? SAMPLES : Number(random.chance(0.3)),
          holdsOnlyRuns,
        )) {
          const state = memo.recall(image) ?? (await this.#recover(image, memo));
          const moments = sightings.get(state) ?? new Set();
          for (let moment = from; moment <= to; moment++) moments.add(moment);
          sightings.set(state, moments);
        }
      }
    }
    return sightings;
  }

  async #imageOf(disk: string): Promise<BlockImage> {
    const { guest } = this.#rig;
    const image =
      this.#disks.get(disk) ??
      (await this.#rig.filled(async () => {
        for (const [path, entry] of diskOf(disk)) {
          if (entry === 'directory') await guest.call('mkdir', `${FOLDER}/${path}`, 0o755);
          else
            await guest.withFile(`${FOLDER}/${path}`, O_RDWR | O_CREAT, (file) =>
              guest.call('write', file, entry.bytes, entry.size),
            );
        }
      }));
    this.#disks.set(disk, image);
    return image;
  }

  async #run(
    start: BlockImage,
    steps: readonly Step[],
    schedule: Schedule,
    random: Random,
  ): Promise<FlushInterval[]> {
    const rig = this.#rig;
    const program = new RunningScript(rig);
    const disturb = async (interference: Interference): Promise<void> =>
      interfere(rig, interference, interference.writeback ? await program.written() : [], random);
    const run = async (): Promise<void> => {
      for (const [at, step] of steps.entries()) {
        rig.disk.moment = 2 * at + 1;
        await program.take(step);
        rig.disk.moment = 2 * at + 2;
        await disturb(schedule.next(at === steps.length - 1));
      }
      // In the end the kernel writes what is left, and the power may fail then too.
      if (random.chance(0.5))
        await disturb({ writeback: 'all', awaitsWriteback: true, afterwards: 'commit' });
    };
    const delay = (): Promise<void> | undefined => (schedule.isSlow() ? setTimeout(SLOW_MS) : undefined);
    const [, intervals] = await rig.logged(start, delay, run, () => program.closeAll());
    return intervals;
  }

  async #recover(image: BlockImage, memo: RecoveryMemo<string>): Promise<string> {
    const rig = this.#rig;
    const refusal = (error: unknown): string => {
      if (error instanceof GuestCallError) return `!${error.message}`;
      throw error;
    };
    const read = (): Promise<string> => rig.guest.readFolder(FOLDER).then(showDisk, refusal);
    const state = await rig.mounted(image, read, { readOnly: true }).catch(refusal);
    memo.remember(image, rig.disk.blocksRead, state);
    return state;
  }
}

/** A script writes only letters and zeros, and no file system's own blocks look like that. */
function holdsOnlyRuns(pieces: readonly Piece[]): boolean {
  return pieces.every(({ bytes }) => bytes.every((byte) => byte === 0 || (byte >= 0x61 && byte <= 0x7a)));
}

/** Takes a script's steps in the guest. */
class RunningScript {
  readonly #rig: Rig;
  /** Of created files, by their first name. */
  readonly #handles = new Map<string, number>();
  /** Each file that a step has used stays open, so that its writeback can be started under any name or none. */
  readonly #open = new Set<number>();

  constructor(rig: Rig) {
    this.#rig = rig;
  }

  async take({ verb, path, target, numbers, bytes }: Step): Promise<unknown> {
    const { guest } = this.#rig;
    const [from, to] = [`${FOLDER}/${path}`, `${FOLDER}/${target}`];
    const file = async (): Promise<number> => this.#handles.get(path) ?? (await this.#keep(from, O_RDWR));
    switch (verb) {
      case 'create':
        return this.#handles.set(path, await this.#keep(from, O_RDWR | O_CREAT | O_TRUNC));
      case 'close': {
        const closed = await file();
        // The kernel acts on the closing of a file that was written, and not on that of one that is only read.
        await this.#keep(`/proc/self/fd/${closed}`, O_RDONLY);
        this.#handles.delete(path);
        this.#open.delete(closed);
        return guest.call('close', closed);
      }
      case 'append': {
        const appended = await file();
        return guest.call('pwrite64', appended, bytes, bytes.length, await this.#sizeOf(appended));
      }
      case 'write':
      case 'syncWrite':
      case 'datasyncWrite': {
        const plain = await file();
        const flags = O_RDWR | SYNC_FLAGS[verb];
        const written = verb === 'write' ? plain : await this.#keep(`/proc/self/fd/${plain}`, flags);
        return guest.call('pwrite64', written, bytes, bytes.length, numbers[0]);
      }
      case 'truncate':
        return guest.call('ftruncate', await file(), numbers[0]);
      case 'fallocate':
      case 'reserve':
        return guest.call('fallocate', await file(), FALLOCATE_MODES[verb], 0, numbers[0]);
      case 'punch':
      case 'zero':
        return guest.call('fallocate', await file(), FALLOCATE_MODES[verb], numbers[0], numbers[1]);
      case 'sync':
      case 'datasync':
        return guest.call(verb === 'sync' ? 'fsync' : 'fdatasync', await file());
      case 'syncDirectory':
        return guest.withFile(from, O_RDONLY, (directory) => guest.call('fsync', directory));
      case 'rename':
      case 'link':
        return guest.call(verb, from, to);
      case 'exchange':
        return guest.call('renameat2', AT_FDCWD, from, AT_FDCWD, to, RENAME_EXCHANGE);
      default:
        return guest.call(PATH_CALLS[verb], from, 0o755);
    }
  }

  async written(): Promise<OpenFile[]> {
    const files = [];
    for (const file of this.#open) files.push({ file, size: await this.#sizeOf(file) });
    return files;
  }

  async closeAll(): Promise<void> {
    for (const file of this.#open) await this.#rig.guest.call('close', file);
  }

  async #keep(path: string, flags: number): Promise<number> {
    const file = await this.#rig.guest.open(path, flags);
    this.#open.add(file);
    return file;
  }

  #sizeOf(file: number): Promise<number> {
    return this.#rig.guest.call('lseek', file, 0, SEEK_END);
  }
}

/** One run of any program on a real file system, with the disk's log and the steps that it belongs to. */

import { constants } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import type { DiskImage } from '../disk/disk-image.js';
import { printableName } from '../disk/file-name.js';
import type { Random } from '../random.js';
import type { BlockImage } from './block-disk.js';
import { type GuestCommand, type GuestOutcome, runInGuest, unless } from './commands.js';
import type { FlushInterval } from './crash-images.js';
import { FOLDER, type Rig } from './rig.js';
import { interfere, type OpenFile, type Schedule, SLOW_MS } from './schedule.js';
import type { WatchedCall } from './watched-calls.js';

/** A call on the folder, or some output. Moments count as in observe.ts. */
export interface ProgramStep {
  /** Missing for output. Its paths are from the folder. */
  readonly call?: WatchedCall;
  readonly text: string;
  /** How much had been printed by its end. */
  readonly printedBytes: number;
  /** The folder as the program saw it afterwards, for as long as that is small. */
  seen?: DiskImage;
}

export interface ProgramRun extends GuestOutcome {
  readonly schedule: string;
  readonly steps: readonly ProgramStep[];
  readonly output: Buffer;
  readonly intervals: readonly FlushInterval[];
  /** The disk after a clean unmount. */
  readonly uncrashed: BlockImage;
}

const MOST_BYTES_SEEN = 2 ** 18;
/** Writeback is started for so many of the files that the program used last. */
const MOST_FILES_WRITTEN_BACK = 16;
const SEEK_END = 2;
/** A call may wait for a write unseen, as with O_SYNC. So a hold has an end, and a run only so many that reach it. */
const [LONGEST_HOLD_MS, MOST_FULL_HOLDS] = [1000, 8];

export type RunCommand = Omit<GuestCommand, 'watcher'> & { readonly deniesIoUring: boolean };

export async function runProgram(
  rig: Rig,
  start: BlockImage,
  command: RunCommand,
  schedule: Schedule,
  random: Random,
): Promise<ProgramRun> {
  const log = new StepLog(rig, schedule, random);
  const watcher = {
    deniesIoUring: command.deniesIoUring,
    printed: (bytes: Buffer) => log.print(bytes),
    before: (call: WatchedCall) => log.call(call),
  };
  const [outcome, intervals] = await rig.logged(
    start,
    () => log.delay(),
    async () => {
      const outcome = await runInGuest(rig.guest, { ...command, watcher });
      await log.endStep(true);
      return outcome;
    },
  );
  const { steps, output } = log;
  const uncrashed = rig.disk.settle();
  return {
    ...outcome,
    schedule: schedule.description,
    steps,
    output: Buffer.concat(output),
    intervals,
    uncrashed,
  };
}

class StepLog {
  readonly steps: ProgramStep[] = [];
  readonly output: Buffer[] = [];
  readonly #rig: Rig;
  readonly #schedule: Schedule;
  readonly #random: Random;
  readonly #used = new Set<string>();
  #isSmall = true;
  /** Whether the program or we wait for the disk. */
  #isAwaited = false;
  #fullHolds = 0;

  constructor(rig: Rig, schedule: Schedule, random: Random) {
    this.#rig = rig;
    this.#schedule = schedule;
    this.#random = random;
  }

  get #printedBytes(): number {
    return this.steps.at(-1)?.printedBytes ?? 0;
  }

  /**
   * On a real machine a program makes many calls while one write is on its way. An emulated one is too slow for
   * that, so a slow disk holds its writes until somebody waits for them.
   */
  async delay(): Promise<void> {
    if (!this.#schedule.isSlow()) return;
    let heldMs = 0;
    for (
      ;
      !this.#isAwaited && this.#fullHolds < MOST_FULL_HOLDS && heldMs < LONGEST_HOLD_MS;
      heldMs += SLOW_MS
    )
      await setTimeout(SLOW_MS);
    if (heldMs >= LONGEST_HOLD_MS) this.#fullHolds++;
    await setTimeout(SLOW_MS);
  }

  /** The output is out already, so nothing may reach the disk before it counts. */
  async print(bytes: Buffer): Promise<void> {
    const text = `print "${printableName(bytes.subarray(0, 60).toString())}"${bytes.length > 60 ? '...' : ''}`;
    this.output.push(bytes);
    this.steps.push({ text, printedBytes: this.#printedBytes + bytes.length });
    this.#rig.disk.moment = 2 * this.steps.length;
  }

  async call(made: WatchedCall): Promise<void> {
    const isInside = (path: string): boolean => `${path}/`.startsWith(`${FOLDER}/`);
    if (made.paths.length > 0 && !made.paths.some(isInside)) return;
    await this.endStep(false);
    const paths = made.paths.map((path) => (isInside(path) ? path.slice(FOLDER.length + 1) || '.' : path));
    const words = [
      ...paths.map((path) => `"${printableName(path)}"`),
      ...(made.length === undefined ? [] : [made.length]),
    ];
    this.steps.push({
      call: { ...made, paths },
      text: `${made.name}(${words.join(', ')})`,
      printedBytes: this.#printedBytes,
    });
    for (const path of made.paths.filter(isInside)) {
      this.#used.delete(path);
      this.#used.add(path);
    }
    this.#isAwaited = made.name.includes('sync');
    this.#rig.disk.moment = 2 * this.steps.length - 1;
  }

  async endStep(isLast: boolean): Promise<void> {
    const { guest, disk } = this.#rig;
    const last = this.steps.findLast(({ call }) => call !== undefined);
    if (last === undefined && !isLast) return;
    disk.moment = 2 * this.steps.length;
    if (last !== undefined && this.#isSmall) {
      // Another thread may change the folder meanwhile.
      last.seen = await guest.readFolder(FOLDER).catch(unless('ENOENT', 'EIO', 'ENOTDIR'));
      const sizes = [...(last.seen?.values() ?? [])].map((entry) => (entry === 'directory' ? 0 : entry.size));
      this.#isSmall = sizes.reduce((sum, size) => sum + size + 100, 0) < MOST_BYTES_SEEN;
    }
    const interference = this.#schedule.next(isLast);
    const files: OpenFile[] = [];
    for (const path of interference.writeback ? [...this.#used].slice(-MOST_FILES_WRITTEN_BACK) : []) {
      const flags = constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW;
      const file = await guest
        .open(path, flags)
        .catch(unless('ENOENT', 'ENOTDIR', 'ELOOP', 'ENXIO', 'ENAMETOOLONG'));
      if (file === undefined) continue;
      // A directory has no size of use, and a pipe none at all.
      const size = (await guest.call('lseek', file, 0, SEEK_END).catch(unless('ESPIPE', 'EINVAL'))) ?? 0;
      files.push({ file, size: size < disk.size ? size : 0 });
    }
    this.#isAwaited ||=
      isLast || interference.afterwards !== undefined || interference.awaitsWriteback === true;
    await interfere(this.#rig, interference, files, this.#random);
    for (const { file } of files) await guest.call('close', file);
  }
}

import type { Rejection } from '../../../analysis/results/check-results.js';
import type { DiskImage } from '../../../faultfs/disk/disk-image.js';
import type { BlockImage } from '../../../faultfs/kernel/block-disk.js';
import {
  type GuestCommand,
  type GuestOutcome,
  hostUser,
  runInGuest,
  unless,
  writeInGuest,
} from '../../../faultfs/kernel/commands.js';
import { RecoveryMemo } from '../../../faultfs/kernel/crash-images.js';
import { GuestCallError } from '../../../faultfs/kernel/guest.js';
import { type ProgramRun, runProgram } from '../../../faultfs/kernel/program-run.js';
import { FOLDER, type Rig } from '../../../faultfs/kernel/rig.js';
import { scheduleNumber } from '../../../faultfs/kernel/schedule.js';
import { Random } from '../../../faultfs/random.js';
import { type Ignored, ignoring } from '../../../faultfs/record/ignore.js';
import { TRACED_ENVIRONMENT } from '../../../faultfs/record/importer.js';
import type { CheckSettings } from './check-settings.js';
import { floodOf, lastLinesOf } from './command-output.js';
import { refuseFailure } from './record-program.js';
import { rejectionOf } from './verifier.js';

const STDOUT = '/powercut-stdout';

/** The three commands of a check in one virtual machine. */
export class GuestProgram {
  /** The disk as the setup left it. */
  readonly start: BlockImage;
  readonly #rig: Rig;
  readonly #settings: CheckSettings;
  readonly #ignored: Ignored;
  readonly #recovered = new RecoveryMemo<DiskImage>();

  /** Each machine runs the setup itself, as that may also prepare things outside the folder. */
  static async setUp(rig: Rig, settings: CheckSettings): Promise<GuestProgram> {
    const { setup } = settings.commands;
    const start = await rig.filled(async () => {
      await rig.guest.call('chown', FOLDER, ...hostUser());
      if (setup !== null) refuse('--setup', await runInGuest(rig.guest, commandOf(setup, settings)));
    });
    return new GuestProgram(rig, settings, start);
  }

  private constructor(rig: Rig, settings: CheckSettings, start: BlockImage) {
    this.start = start;
    this.#rig = rig;
    this.#settings = settings;
    this.#ignored = ignoring(settings.commands.ignore);
  }

  /** Under the schedule with this number. */
  async run(number: number): Promise<ProgramRun> {
    const { commands, seed } = this.#settings;
    const random = new Random(seed, 'run', number);
    const command = { ...commandOf(commands.run, this.#settings), deniesIoUring: commands.denyIoUring };
    const run = await runProgram(
      this.#rig,
      this.start,
      command,
      scheduleNumber(number, random.fork()),
      random,
    );
    refuse('--run', run.said.length > 0 ? run : { ...run, said: run.output });
    return run;
  }

  hasChangedFiles({ steps }: ProgramRun): boolean {
    return steps.some(
      ({ call }) => !call?.name.includes('sync') && call?.paths.some((path) => !this.#ignored(path)),
    );
  }

  /** What the kernel recovers from an image, without the ignored files. */
  async folderOf(image: BlockImage): Promise<DiskImage> {
    const known = this.#recovered.recall(image);
    if (known !== undefined) return known;
    const { guest, disk, plan } = this.#rig;
    const whole = await this.#rig
      .mounted(image, () => guest.readFolder(FOLDER), { readOnly: true })
      .catch((error) => {
        if (!(error instanceof GuestCallError)) throw error;
        throw new Error(
          `Linux ${plan.kernel.release} cannot recover its own ${plan.fileSystem} after a crash: ${error.message}`,
        );
      });
    const folder = new Map([...whole].filter(([path]) => !this.#ignored(path)));
    this.#recovered.remember(image, disk.blocksRead, folder);
    return folder;
  }

  /** Undefined only if the verify command exits with 0. */
  verify(image: BlockImage, printed: Uint8Array): Promise<Rejection | undefined> {
    const { guest } = this.#rig;
    return this.#rig.mounted(image, async () => {
      const { ignore, verify } = this.#settings.commands;
      const entries = ignore.length > 0 ? [...(await guest.readFolder(FOLDER))] : [];
      for (const [path, entry] of entries.filter(([path]) => this.#ignored(path)).reverse())
        await guest
          .call(entry === 'directory' ? 'rmdir' : 'unlink', `${FOLDER}/${path}`)
          .catch(unless('ENOTEMPTY'));
      await writeInGuest(guest, STDOUT, printed);
      const command = { ...commandOf(verify, this.#settings), variables: { POWERCUT_STDOUT: STDOUT } };
      const { ending, said } = await runInGuest(guest, command);
      return rejectionOf(ending, () => lastLinesOf(said), FOLDER, STDOUT);
    });
  }
}

function commandOf(command: string, { timeoutMs }: CheckSettings): GuestCommand {
  return { command, folder: FOLDER, variables: TRACED_ENVIRONMENT, timeoutMs, limitOutput: floodOf };
}

function refuse(flag: string, { ending, said }: GuestOutcome): void {
  refuseFailure(flag, { ending, output: lastLinesOf(said) });
}

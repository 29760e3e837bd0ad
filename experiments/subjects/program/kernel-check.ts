/** `check --kernel`: setup, the program and the verify command all run in a virtual machine, whose kernel makes the crash states. */

import type {
  CheckOutcome,
  CheckResult,
  CheckTiming,
  RecordSize,
  Rejection,
} from '../../../analysis/results/check-results.js';
import { FORMAT_VERSION } from '../../../analysis/results/results.js';
import { counted, formatCount } from '../../../analysis/wording.js';
import { fingerprint } from '../../../faultfs/disk/disk-image.js';
import { shareOut } from '../../../faultfs/jobs.js';
import type { BlockImage } from '../../../faultfs/kernel/block-disk.js';
import type { CrashImage } from '../../../faultfs/kernel/crash-images.js';
import type { ProgramRun } from '../../../faultfs/kernel/program-run.js';
import { planRig, Rig } from '../../../faultfs/kernel/rig.js';
import { totalLog10 } from '../../../faultfs/models/choices.js';
import { Random } from '../../../faultfs/random.js';
import { pointFigures } from '../../../faultfs/search/search.js';
import type { CheckSettings, RealFileSystems } from './check-settings.js';
import { GuestProgram } from './guest-program.js';
import { explainKernelCrashes, type KernelCrash } from './kernel-finding.js';
import { MOST_HANGS } from './model-search.js';
import { backgroundCaveat, nothingToCrash } from './record-program.js';
import { refuseRejectionOfUncrashed } from './verifier.js';

const DISK_BYTES = 512 * 2 ** 20;
/** Drawn crash images of each interval between two flushes. */
const SAMPLES = 4;

export async function checkOnKernel(
  settings: CheckSettings,
  fileSystem: string,
  scratch: string,
  showProgress: (status: () => string) => void,
): Promise<CheckOutcome> {
  const { kernel, runs: runCount } = settings.real as RealFileSystems;
  const startMs = performance.now();
  showProgress(() => `Starting Linux ${kernel.release} with ${fileSystem}`);
  const plan = planRig(
    { kernel, fileSystem, diskBytes: DISK_BYTES, sharesHost: true, barriers: true },
    scratch,
  );
  return Rig.use(plan, settings.jobs, async (rigs) => {
    const guests = await Promise.all(rigs.map((rig) => GuestProgram.setUp(rig, settings)));
    showProgress(() => `Running the program ${counted(runCount, 'time')} on ${fileSystem}`);
    const runs = await shareOut(guests, Array(runCount).keys(), (number, guest) => guest.run(number));
    const uncrashed = { image: await guests[0].folderOf(runs[0].uncrashed), printed: runs[0].output };
    const changesNothing =
      fingerprint(uncrashed.image) === fingerprint(await guests[0].folderOf(guests[0].start));
    if (changesNothing && !guests[0].hasChangedFiles(runs[0])) throw nothingToCrash(settings);
    refuseRejectionOfUncrashed(await guests[0].verify(runs[0].uncrashed, runs[0].output));

    const searchMs = performance.now();
    const search = new KernelSearch(runs, settings);
    showProgress(() => `${formatCount(search.states)} crash states checked on ${fileSystem}`);
    await search.run(guests);
    const where = { model: fileSystem, kernel: kernel.release };
    const { causes, failures } = explainKernelCrashes(search.failed, where, settings, uncrashed);
    const timings: CheckTiming[] = [
      { model: fileSystem, measure: 'run', milliseconds: searchMs - startMs },
      { model: fileSystem, measure: 'search', milliseconds: performance.now() - searchMs },
    ];
    const about = { formatVersion: FORMAT_VERSION, kind: 'check', record: sizeOf(runs[0]) } as const;
    const summary = {
      ...about,
      caveats: caveatsOf(runs),
      results: [{ ...where, ...search.result(), causes }],
    };
    return { summary, commands: settings.commands, failures, timings };
  });
}

/** Has the kernel recover the crash images of some runs, and judges each distinct folder with each output that can go with it. */
class KernelSearch {
  readonly failed: KernelCrash[] = [];
  readonly #runs: readonly ProgramRun[];
  readonly #settings: CheckSettings;
  readonly #seen = new Set<string>();
  /** For each run, the steps at which some crash was judged. */
  readonly #covered = new Map<ProgramRun, Set<number>>();
  #imagesTried = 0;
  #truncated: CheckResult['truncated'] = null;

  constructor(runs: readonly ProgramRun[], settings: CheckSettings) {
    this.#runs = runs;
    this.#settings = settings;
  }

  get states(): number {
    return this.#seen.size;
  }

  async run(guests: readonly GuestProgram[]): Promise<void> {
    const images = imagesInRounds(this.#runs, new Random(this.#settings.seed, 'images'));
    await shareOut(guests, images, this.#check, () => this.#truncated !== null);
  }

  readonly #check = async ([run, crash]: [ProgramRun, CrashImage], guest: GuestProgram): Promise<void> => {
    const folder = await guest.folderOf(crash.image);
    const covered = this.#covered.get(run) ?? new Set();
    this.#covered.set(run, covered);
    this.#imagesTried++;
    // The more was printed, the more the verify command demands, so the latest crash comes first.
    for (const [printedBytes, moments] of [...momentsByOutput(run, crash)].reverse()) {
      const printed = run.output.subarray(0, printedBytes);
      const key = fingerprint(folder, printed.toString('latin1'));
      const rejection = this.#seen.has(key) ? undefined : await this.#judge(guest, key, crash.image, printed);
      const moment = moments.find((it) => it % 2 === 0) ?? moments[0];
      if (rejection) this.failed.push({ run, crash, moment, rejection, state: { image: folder, printed } });
      if (this.#seen.has(key)) for (const it of moments) covered.add(Math.floor(it / 2));
    }
  };

  result(): Omit<CheckResult, 'model' | 'causes'> {
    const crashPoints = [...this.#covered.values()].reduce((sum, steps) => sum + steps.size, 0);
    const choices = this.#runs.flatMap(({ intervals }) => intervals.map((it) => it.choicesLog10));
    return {
      seed: this.#settings.seed,
      crashPoints,
      states: this.states,
      violations: this.failed.length,
      violationKinds: { 'verify-failed': this.failed.length - this.#hangs, 'verify-hung': this.#hangs },
      truncated: this.#truncated,
      coverage: {
        ...pointFigures(
          this.#runs.reduce((sum, { steps }) => sum + steps.length + 1, 0),
          crashPoints,
          0,
        ),
        choicesTried: this.#imagesTried,
        choicesPossibleLog10: totalLog10(choices),
      },
    };
  }

  get #hangs(): number {
    return this.failed.filter(({ rejection }) => rejection.kind === 'verify-hung').length;
  }

  async #judge(
    guest: GuestProgram,
    key: string,
    image: BlockImage,
    printed: Uint8Array,
  ): Promise<Rejection | undefined> {
    if (this.#settings.stopAtFirst && this.failed.length > 0) this.#truncated = 'first-failure';
    else if (this.#hangs >= MOST_HANGS) this.#truncated = 'hangs';
    else if (this.states >= this.#settings.maxStates) this.#truncated = 'max-states';
    if (this.#truncated !== null) return undefined;
    this.#seen.add(key);
    return guest.verify(image, printed);
  }
}

function momentsByOutput({ steps }: ProgramRun, { from, to }: CrashImage): Map<number, number[]> {
  const moments = new Map<number, number[]>();
  for (let moment = from; moment <= to; moment++) {
    const printedBytes = steps[Math.floor(moment / 2) - 1]?.printedBytes ?? 0;
    if (moments.get(printedBytes)?.push(moment) === undefined) moments.set(printedBytes, [moment]);
  }
  return moments;
}

/** Every interval of every run gives one image before any gives two, so that a limit thins the search evenly. */
function* imagesInRounds(runs: readonly ProgramRun[], random: Random): Generator<[ProgramRun, CrashImage]> {
  let open = random.shuffled(
    runs.flatMap((run) =>
      run.intervals.map((interval) => ({ run, images: interval.images(random, SAMPLES) })),
    ),
  );
  while (open.length > 0) {
    const stillOpen = [];
    for (const source of open) {
      const { done, value } = source.images.next();
      if (done) continue;
      stillOpen.push(source);
      yield [source.run, value];
    }
    open = stillOpen;
  }
}

function sizeOf({ steps, output }: ProgramRun): RecordSize {
  const calls = steps.flatMap(({ call }) => call ?? []);
  return {
    operations: calls.length,
    syncs: calls.filter(({ name }) => name.includes('sync') && name !== 'sync_file_range').length,
    bytesWritten: calls.reduce((sum, { length = 0 }) => sum + length, 0),
    bytesPrinted: output.length,
  };
}

function caveatsOf(runs: readonly ProgramRun[]): string[] {
  const sampling =
    `A real kernel was crashed in ${counted(runs.length, 'run')} of the program, each with its own commits and writeback. ` +
    'Every state that it left is real, but other timing may leave more, so a pass there shows less than one under a model.';
  return [sampling, ...(runs.some(({ leftProcesses }) => leftProcesses) ? [backgroundCaveat()] : [])];
}

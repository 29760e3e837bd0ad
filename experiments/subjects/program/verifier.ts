import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Rejection } from '../../../analysis/results/check-results.js';
import type { DiskImage } from '../../../faultfs/disk/disk-image.js';
import { writeFolder } from '../../../faultfs/disk/real-folder.js';
import { UsageError } from '../../usage-error.js';
import { floodIn, lastLines, lastWords } from './command-output.js';
import { type Ending, inShell, Launcher } from './launcher.js';
import { emptyFolder, removeTree } from './temporary-folder.js';

/** What a verify command is shown. */
export interface ProgramState {
  readonly image: DiskImage;
  /** All that the program had printed. */
  readonly printed: Uint8Array;
  /** The program's folder. Symbolic links into it are turned to the copy. */
  readonly recordedIn?: string;
}

export interface VerifierOptions {
  readonly command: string;
  readonly timeoutMs: number;
  readonly jobs: number;
}

interface Job {
  readonly launcher: Launcher;
  readonly place: string;
}

/** `folder` and `stdout` are the paths that the command was given, which differ from job to job. */
export function rejectionOf(
  ending: Ending,
  lines: () => readonly string[],
  folder: string,
  stdout: string,
): Rejection | undefined {
  if ('status' in ending && ending.status === 0) return undefined;
  const output = lines().map((line) =>
    line.replaceAll(stdout, () => '$POWERCUT_STDOUT').replaceAll(folder, '.'),
  );
  return 'status' in ending
    ? { kind: 'verify-failed', message: `verify exits with ${ending.status}`, output }
    : { kind: 'verify-hung', message: `verify ${ending.stopped}`, output };
}

export function refuseRejectionOfUncrashed(rejection: Rejection | undefined): void {
  if (rejection === undefined) return;
  const status = Number(/exits with (\d+)$/.exec(rejection.message)?.[1]);
  throw new UsageError(
    `--${rejection.message} on the files that the program left without a crash, which must pass${lastWords(rejection.output, status)}`,
  );
}

/** Runs the verify command on real copies of states, `jobs` at a time. */
export class Verifier {
  readonly #options: VerifierOptions;
  readonly #scratch: string;
  readonly #jobs: Promise<Job>[] = [];
  readonly #idle: Job[] = [];
  readonly #waiting: ((job: Job) => void)[] = [];
  #isClosed = false;

  static async use<T>(
    options: VerifierOptions,
    scratch: string,
    work: (verifier: Verifier) => Promise<T>,
  ): Promise<T> {
    const verifier = new Verifier(options, scratch);
    try {
      return await work(verifier);
    } finally {
      await verifier.#close();
    }
  }

  private constructor(options: VerifierOptions, scratch: string) {
    this.#options = options;
    this.#scratch = scratch;
  }

  get jobs(): number {
    return this.#options.jobs;
  }

  /** Undefined only if the command exited with 0. */
  async judge(state: ProgramState): Promise<Rejection | undefined> {
    const job = this.#idle.pop() ?? (await this.#nextJob());
    try {
      if (this.#isClosed) throw new Error('the verifier is closed');
      return await this.#run(job, state);
    } finally {
      const waiting = this.#waiting.shift();
      if (waiting === undefined) this.#idle.push(job);
      else waiting(job);
    }
  }

  /** A command that fails without a crash, or cannot start, says nothing about crashes. */
  async requirePass(uncrashed: ProgramState): Promise<void> {
    refuseRejectionOfUncrashed(await this.judge(uncrashed));
  }

  #nextJob(): Promise<Job> {
    if (this.#jobs.length >= this.jobs) return new Promise((resolve) => this.#waiting.push(resolve));
    const place = join(this.#scratch, `job-${this.#jobs.length}`);
    mkdirSync(place);
    const job = Launcher.start().then((launcher) => ({ launcher, place }));
    this.#jobs.push(job);
    return job;
  }

  async #run(
    { launcher, place }: Job,
    { image, printed, recordedIn }: ProgramState,
  ): Promise<Rejection | undefined> {
    const [folder, stdout, log] = [`${place}/state`, `${place}/stdout`, `${place}/log`];
    emptyFolder(place, 'state');
    mkdirSync(folder, { recursive: true });
    writeFolder(image, folder, recordedIn);
    writeFileSync(stdout, printed);
    const ending = await launcher.run({
      words: inShell(this.#options.command),
      folder,
      variables: { POWERCUT_STDOUT: stdout },
      stdout: log,
      stderr: log,
      timeoutMs: this.#options.timeoutMs,
      watch: () => floodIn(log),
    });
    return rejectionOf(ending, () => lastLines(log), folder, stdout);
  }

  async #close(): Promise<void> {
    this.#isClosed = true;
    for (const job of await Promise.allSettled(this.#jobs)) {
      if (job.status === 'rejected') continue;
      await job.value.launcher.close();
      removeTree(job.value.place);
    }
  }
}

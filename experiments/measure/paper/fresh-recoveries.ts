import { type ChildProcess, fork } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { loadedModules } from '../../plan/modules/load-modules.js';
import { rounded } from './answer-log.js';
import { copyDurably, crashFile, evictFromPageCache } from './crash-files.js';
import type { Values } from './measured-store.js';
import type { RecoveryAnswer, RecoveryOrder } from './recovery-process.js';
import type { Setup } from './setup.js';

const PROGRAM = new URL('./recovery-process.js', import.meta.url);

export interface CrashToRecover {
  readonly setup: Setup;
  /** Where the counted run left its crashes. */
  readonly folder: string;
  readonly point: number;
}

export interface TimedRecovery {
  readonly values: Values;
  readonly violation?: string;
}

/**
 * Recovers a copy of each crash in a new process. The processes start together and are judged together, but
 * between the two they recover one by one, in this order, while the others are idle.
 */
export async function timeRecoveries(
  crashes: readonly CrashToRecover[],
  scratch: string,
): Promise<TimedRecovery[]> {
  const folder = mkdtempSync(join(scratch, 'recoveries-'));
  const started: RecoveryProcess[] = [];
  try {
    for (const crash of crashes)
      started.push(new RecoveryProcess(crash, mkdtempSync(join(folder, 'store-'))));
    const isCold = started.map((each) => each.layOutFiles());
    await Promise.all(started.map((each) => each.answer));
    for (const each of started) await each.takeTurn();
    const answers = (await Promise.all(started.map((each) => each.takeTurn()))) as RecoveryAnswer[];
    return answers.map(({ values, violation, prefix, milliseconds }, at) => ({
      // A store that did not open has no recovery time.
      values: {
        ...(prefix !== undefined && { recoveryMs: rounded(milliseconds) }),
        ...values,
        coldCache: Number(isCold[at]),
      },
      violation,
    }));
  } finally {
    await Promise.all(started.map((each) => each.end()));
    rmSync(folder, { recursive: true, force: true });
  }
}

class RecoveryProcess {
  /** The next message. It fails if the process ends first. */
  answer: Promise<unknown>;
  readonly #child: ChildProcess;
  readonly #ended: Promise<string>;
  readonly #from: string;
  readonly #directory: string;

  constructor({ setup, folder, point }: CrashToRecover, directory: string) {
    const { store, expectation } = crashFile(folder, point);
    this.#from = store;
    this.#directory = directory;
    const order: RecoveryOrder = { setup, directory, expectation, modules: loadedModules() };
    const child = fork(PROGRAM, [JSON.stringify(order)], {
      execArgv: [],
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    let errors = '';
    child.stderr?.setEncoding('utf8').on('data', (text) => {
      errors += text;
    });
    this.#ended = new Promise((resolve) => {
      child.on('error', ({ message }) => resolve(message));
      child.on('close', (code, signal) =>
        resolve(/^.*Error.*$/m.exec(errors)?.[0] ?? `${signal ?? `exit ${code}`}`),
      );
    });
    this.#child = child;
    this.answer = this.#nextAnswer();
  }

  /** Returns whether the files are out of the page cache. */
  layOutFiles(): boolean {
    return evictFromPageCache(copyDurably(this.#from, this.#directory));
  }

  takeTurn(): Promise<unknown> {
    this.answer = this.#nextAnswer();
    this.#child.send('go');
    return this.answer;
  }

  async end(): Promise<void> {
    this.#child.kill('SIGKILL');
    await this.#ended;
  }

  #nextAnswer(): Promise<unknown> {
    const answer = new Promise((resolve, reject) => {
      this.#child.once('message', resolve);
      this.#ended.then((cause) => reject(new Error(`the process of a timed recovery failed: ${cause}`)));
    });
    // After one has failed, nobody waits for the others.
    answer.catch(() => {});
    return answer;
  }
}

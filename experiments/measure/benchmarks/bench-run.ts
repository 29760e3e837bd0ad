import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { SEARCH_V8_FLAGS } from '../../runner/worker-pool.js';
import type { Sequence } from './key-value-driver.js';
import { isInstalled, type Peer, programOutput, runDbBench } from './peers.js';
import type { Rate } from './rate.js';
import type { TRIALS } from './trials.js';

type Trials = typeof TRIALS;
type Outcome<Name extends keyof Trials> = Awaited<ReturnType<Trials[Name]>> & { peakResidentBytes: number };

export interface BenchSettings {
  readonly keys: number;
  readonly states: number;
  readonly repetitions: number;
  readonly disableWal: boolean;
  readonly peers: boolean;
  /** An empty folder on the disk that is measured. */
  readonly scratch: string;
  /** An empty folder on tmpfs, if it is needed and there is one. */
  readonly memoryScratch?: string;
  readonly onTrial: (description: string) => void;
}

export interface Sample {
  readonly benchmark: string;
  readonly series: string;
  readonly unit: 'per second' | 'MiB';
  readonly value: number;
  /** What was counted: operations, states, commits or keys. */
  readonly count: number;
}

const TRIAL_PROGRAM = fileURLToPath(new URL('./trial-process.js', import.meta.url));
/** As `crash` has them. A search has its large nursery from the worker pool, which the bare recoveries do not use. */
const NODE_FLAGS: Partial<Record<keyof Trials, string[]>> = {
  memory: ['--expose-gc'],
  search: SEARCH_V8_FLAGS,
  recoveries: ['--max-semi-space-size=32', ...SEARCH_V8_FLAGS],
};

/** Runs trials one at a time, each in a fresh process and a fresh folder, and keeps their figures. */
export class BenchRun {
  readonly settings: BenchSettings;
  readonly samples: Sample[] = [];
  /** What a reader of the figures must know, such as which peers were left out. */
  readonly notes = new Set<string>();

  constructor(settings: BenchSettings) {
    this.settings = settings;
  }

  includes(peer: Peer): boolean {
    if (!this.settings.peers) return false;
    if (isInstalled(peer)) return true;
    this.notes.add(`${peer} is not installed, and was skipped.`);
    return false;
  }

  trial<Name extends keyof Trials>(
    description: string,
    name: Name,
    input: Parameters<Trials[Name]>[0],
    parent = this.settings.scratch,
  ): Promise<Outcome<Name>> {
    return this.#inFreshFolder(description, parent, async (directory) => {
      const parameters = [...(NODE_FLAGS[name] ?? []), TRIAL_PROGRAM, name, JSON.stringify(input), directory];
      return JSON.parse(await programOutput(description, process.execPath, parameters));
    });
  }

  async dbBench(description: string, sequence: Sequence): Promise<readonly Rate[]> {
    const { rates, hasAssertions } = await this.#inFreshFolder(
      description,
      this.settings.scratch,
      (directory) => runDbBench(sequence, directory),
    );
    if (hasAssertions) this.notes.add('This db_bench has assertions on, and is slower than a release build.');
    return rates;
  }

  addRate(benchmark: string, series: string, { operations, seconds }: Rate): void {
    this.samples.push({
      benchmark,
      series,
      unit: 'per second',
      value: operations / seconds,
      count: operations,
    });
  }

  addBytes(benchmark: string, series: string, bytes: number, count: number): void {
    this.samples.push({ benchmark, series, unit: 'MiB', value: bytes / 2 ** 20, count });
  }

  async #inFreshFolder<T>(
    description: string,
    parent: string,
    use: (folder: string) => Promise<T>,
  ): Promise<T> {
    this.settings.onTrial(description);
    const folder = mkdtempSync(join(parent, 'trial-'));
    try {
      return await use(folder);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }
}

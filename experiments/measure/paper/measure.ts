import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { cellName } from '../../../analysis/paper/exact-differences.js';
import type { ExactValue } from '../../../analysis/paper/records.js';
import { hostLabel, type Units } from '../../runner/progress/units.js';
import type { Counted } from './counted-run.js';
import { countingPool } from './counting-worker.js';
import { timeRecoveries } from './fresh-recoveries.js';
import { type HostFacts, hostFacts } from './host-facts.js';
import { rowsOf } from './measured-store.js';
import { type PaperExperiment, type Setup, setupsOf } from './setup.js';
import { type Timed, TimedTrials } from './timed-trials.js';

/** The number of the repetition that is not recorded. */
const WARM_UP = 0;
/** The JIT compiler settles within about three. */
const WARM_UP_TRIALS = 4;

export interface Bench {
  /** Threads for the simulator. Nothing else runs while anything is timed. */
  readonly jobs: number;
  /** A folder on the disk that is measured. */
  readonly scratch: string;
  readonly units: Units;
  readonly showProgress: (status: () => string) => void;
}

export interface Measured extends Timed {
  readonly values: ExactValue[];
  readonly hosts: Record<string, HostFacts>;
  /** A line for each thing that the oracle found against what the experiment expects. */
  readonly surprises: string[];
}

/** One repetition of all schemes at one level. It is one unit, so that no interruption parts what is compared. */
interface Round extends Timed {
  readonly facts: HostFacts;
  readonly surprises: string[];
}

/** Does the units that are not finished yet, and gathers all. */
export async function measure(
  experiments: readonly PaperExperiment[],
  repetitions: number,
  bench: Bench,
): Promise<Measured> {
  const measurer = new Measurer(bench, repetitions);
  let status = '';
  bench.showProgress(() => `${status}: ${measurer.step}`);
  try {
    for (const [at, experiment] of experiments.entries()) {
      status = `${experiment.id} (${at + 1} of ${experiments.length})`;
      await measurer.measure(experiment);
    }
    return measurer.measured;
  } finally {
    await measurer.close();
  }
}

class Measurer {
  readonly measured: Measured = { ...nothingTimed(), values: [], hosts: {}, surprises: [] };
  step = '';
  readonly #bench: Bench;
  readonly #repetitions: number;
  readonly #host = hostLabel();
  readonly #trials: TimedTrials;
  #pool: ReturnType<typeof countingPool> | undefined;
  #facts: HostFacts | undefined;

  constructor(bench: Bench, repetitions: number) {
    this.#bench = bench;
    this.#repetitions = repetitions;
    this.#trials = new TimedTrials(bench.scratch, this.#host);
  }

  async measure(experiment: PaperExperiment): Promise<void> {
    const { timed, crashes } = experiment.settings;
    const kept = mkdtempSync(join(this.#bench.scratch, 'crashes-'));
    try {
      const levels = await this.#count(setupsOf(experiment), kept);
      if (timed.length > 0) await this.#inRounds('trials', levels, (...turn) => this.#runTrials(...turn));
      if (crashes?.timed)
        await this.#inRounds('recoveries', levels, (...turn) => this.#recover(kept, ...turn));
    } finally {
      this.#trials.forgetLoads();
      rmSync(kept, { recursive: true, force: true });
    }
  }

  async close(): Promise<void> {
    this.#trials.close();
    await this.#pool?.close();
  }

  /** Returns the setups that are fit to be timed. */
  async #count(levels: readonly Setup[][], kept: string): Promise<Setup[][]> {
    this.step = 'counting on the simulator';
    const { units, jobs } = this.#bench;
    const finished = new Set(units.keys());
    const setups = levels.flat();
    const timesRecoveries = levels.some(
      ([setup]) =>
        setup.settings.crashes?.timed &&
        this.#numbers.some((it) => !finished.has(roundKey('recoveries', setup, it))),
    );
    const count = (setup: Setup): Promise<Counted> => {
      this.#pool ??= countingPool(jobs);
      return this.#pool.run('count', {
        setup,
        keepIn: timesRecoveries ? crashFolder(kept, setup) : undefined,
      });
    };
    const all = setups.map(async (setup) => {
      const key = `count ${nameOf(setup)}`;
      // The crashed files of an earlier start are gone, and the same seed makes them again.
      if (timesRecoveries && finished.has(key)) await count(setup);
      return (await units.once(key, () => count(setup))).value;
    });
    // A thread that is still at work would write into a folder that is being removed.
    await Promise.allSettled(all);
    const counted = await Promise.all(all);
    for (const [at, { values, violations }] of counted.entries()) {
      this.measured.values.push(...values);
      this.measured.surprises.push(...surprisesOf(setups[at], violations));
    }
    const isFit = (setup: Setup): boolean => !counted[setups.indexOf(setup)].runFailed;
    return levels.map((level) => level.filter(isFit)).filter((level) => level.length > 0);
  }

  /** Each repetition goes through every level, and starts one scheme further on than the last did. */
  async #inRounds(
    kind: string,
    levels: readonly Setup[][],
    run: (setups: readonly Setup[], repetition: number, into: Round) => Promise<void>,
  ): Promise<void> {
    let isWarm = false;
    for (const repetition of this.#numbers) {
      for (const setups of levels) {
        const { value, host } = await this.#bench.units.once(
          roundKey(kind, setups[0], repetition),
          async () => {
            this.#facts ??= hostFacts(this.#bench.scratch);
            const newRound = (): Round => ({
              ...nothingTimed(),
              facts: this.#facts as HostFacts,
              surprises: [],
            });
            const round = newRound();
            this.step = `${kind}, warm-up`;
            if (!isWarm) await run(setups, WARM_UP, newRound());
            isWarm = true;
            this.step = `${kind}, repetition ${repetition} of ${this.#repetitions}`;
            const first = (repetition - 1) % setups.length;
            await run([...setups.slice(first), ...setups.slice(0, first)], repetition, round);
            return round;
          },
        );
        addTimed(this.measured, value);
        this.measured.surprises.push(...value.surprises);
        this.measured.hosts[host] ??= value.facts;
      }
    }
  }

  async #runTrials(setups: readonly Setup[], repetition: number, into: Round): Promise<void> {
    const passes = repetition === WARM_UP ? Math.ceil(WARM_UP_TRIALS / setups.length) : 1;
    for (const setup of Array.from({ length: passes }, () => setups).flat()) {
      addTimed(into, this.#trials.run(setup, repetition));
      // For the progress line, and for Ctrl-C.
      await setImmediate();
    }
  }

  async #recover(kept: string, setups: readonly Setup[], repetition: number, into: Round): Promise<void> {
    // No process outlives its recovery, so all that can warm up is the cache of the program's own files.
    const chosen = repetition === WARM_UP ? setups.slice(0, 1) : setups;
    for (const point of repetition === WARM_UP ? [1] : timedPoints(setups[0], repetition)) {
      const crashes = chosen.map((setup) => ({ setup, folder: crashFolder(kept, setup), point }));
      for (const [at, { values, violation }] of (
        await timeRecoveries(crashes, this.#bench.scratch)
      ).entries()) {
        const trial = { ...chosen[at].cell, phase: 'recovery', repetition, host: this.#host };
        into.measurements.push(...rowsOf(trial, values, point));
        if (violation !== undefined && !expectsViolations(chosen[at]))
          into.surprises.push(`${nameOf(chosen[at])}: crash point ${point} on the real disk: ${violation}`);
      }
    }
  }

  get #numbers(): number[] {
    return Array.from({ length: this.#repetitions }, (_, at) => at + 1);
  }
}

/** Spread over all points. With ten points and two in each repetition, the first has 1 and 6, the next 2 and 7. */
function timedPoints({ settings }: Setup, repetition: number): number[] {
  const { points = 0, timed = 0 } = settings.crashes ?? {};
  return Array.from(
    { length: timed },
    (_, at) => 1 + ((repetition - 1 + Math.floor((at * points) / timed)) % points),
  );
}

function expectsViolations({ cell: { scheme, level }, settings: { expect } }: Setup): boolean {
  return Object.hasOwn(expect, scheme) || Object.hasOwn(expect, `${scheme}@${level}`);
}

function surprisesOf(setup: Setup, violations: readonly string[]): string[] {
  if (!expectsViolations(setup)) return violations.map((violation) => `${nameOf(setup)}: ${violation}`);
  return violations.length > 0 ? [] : [`${nameOf(setup)}: it must show a violation, and showed none`];
}

function nameOf({ cell }: Setup): string {
  return cellName({ ...cell, phase: '' });
}

function roundKey(kind: string, { cell }: Setup, repetition: number): string {
  return `${kind} ${cell.experiment} ${cell.level} ${repetition}`;
}

function crashFolder(kept: string, { cell, settings }: Setup): string {
  return join(kept, `${cell.level}-${settings.schemes.indexOf(cell.scheme)}`);
}

function nothingTimed(): Timed {
  return { measurements: [], throughput: [], latencies: [] };
}

function addTimed(into: Timed, more: Timed): void {
  into.measurements.push(...more.measurements);
  into.throughput.push(...more.throughput);
  into.latencies.push(...more.latencies);
}

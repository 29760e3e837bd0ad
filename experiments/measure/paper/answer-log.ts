import { build, type Histogram } from 'hdr-histogram-js';
import type { LatencyStatistic } from '../../../analysis/paper/records.js';
import type { OnAnswer } from './clients.js';

const MOST_WINDOWS = 40;
const FEWEST_WINDOWS = 4;
/** A group is answered all at once, so a window of few groups would show only where its edges fell. */
const GROUPS_PER_WINDOW = 5;

export type OperationLatency = { operation: string; count: number } & Record<LatencyStatistic, number>;

/** Takes down three values for each answer, and leaves all other work for after the clock. */
export class AnswerLog {
  readonly #operations: string[] = [];
  readonly #startsMs: number[] = [];
  readonly #endsMs: number[] = [];

  readonly add: OnAnswer = ({ operation }, startMs, endMs) => {
    this.#operations.push(operation);
    this.#startsMs.push(startMs);
    this.#endsMs.push(endMs);
  };

  /** In microseconds, to three digits: `all` first, then each operation by name. */
  latencies(): OperationLatency[] {
    const histograms = new Map<string, Histogram>();
    for (const name of ['all', ...[...new Set(this.#operations)].sort()])
      histograms.set(name, build({ numberOfSignificantValueDigits: 3 }));
    for (const [at, operation] of this.#operations.entries()) {
      const nanoseconds = Math.round(1e6 * (this.#endsMs[at] - this.#startsMs[at]));
      for (const name of ['all', operation]) histograms.get(name)?.recordValue(nanoseconds);
    }
    const micro = (nanoseconds: number): number => Math.round(nanoseconds / 10) / 100;
    return [...histograms].map(([operation, histogram]) => ({
      operation,
      count: histogram.totalCount,
      mean: micro(histogram.mean),
      p50: micro(histogram.getValueAtPercentile(50)),
      p99: micro(histogram.getValueAtPercentile(99)),
      p999: micro(histogram.getValueAtPercentile(99.9)),
      p9999: micro(histogram.getValueAtPercentile(99.99)),
      max: micro(histogram.getValueAtPercentile(100)),
    }));
  }

  /** Requests a second in windows of equal length, each with the time of its end. */
  throughput(totalMs: number, commitGroups: number): { seconds: number; throughput: number }[] {
    const count = Math.max(
      FEWEST_WINDOWS,
      Math.min(MOST_WINDOWS, Math.floor(commitGroups / GROUPS_PER_WINDOW)),
    );
    const windowMs = totalMs / count;
    const answers = new Array<number>(count).fill(0);
    for (const endMs of this.#endsMs) answers[Math.min(count - 1, Math.floor(endMs / windowMs))]++;
    return answers.map((each, at) => ({
      seconds: rounded(((at + 1) * windowMs) / 1000),
      throughput: rounded((1000 * each) / windowMs),
    }));
  }
}

/** More digits of a measured time would be noise. */
export function rounded(value: number): number {
  return Number(value.toPrecision(6));
}

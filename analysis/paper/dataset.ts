import { median } from 'simple-statistics';
import { bootstrapMedian, type Interval } from '../statistics/bootstrap.js';
import { groupBy } from '../statistics/group-by.js';
import { cellKey } from './exact-differences.js';
import { latencyMetric, type Measure, VIOLATIONS } from './measures.js';
import { type Cell, LATENCY_STATISTICS, type PaperFiles, type Value } from './records.js';

/** One repetition's value. An exact value has no host. */
export interface Sample {
  readonly repetition: number;
  readonly host: string | null;
  readonly value: number;
}

export interface Figure extends Interval {
  readonly samples: number;
  /** The seed fixes it, so it needs no interval. */
  readonly exact: boolean;
  /** Of times: `pooled` joins several hosts' values, `crossed` divides one host's by another's. */
  readonly hosts: 'one' | 'pooled' | 'crossed';
}

interface Readings {
  readonly repetition: number;
  readonly host: string | null;
  readonly points: Map<number, Map<string, number>>;
}

/** The raw files, by cell. Where a value is both measured and exact, the real disk's counts. */
export class Dataset {
  readonly files: PaperFiles;
  readonly #cells = new Map<string, { cell: Cell; trials: Map<string, Readings> }>();
  readonly #metrics = new Map<string, Set<string>>();
  readonly #operations = new Map<string, Set<string>>();

  constructor(files: PaperFiles) {
    this.files = files;
    for (const row of files.measurements) this.#add(row, row.repetition, row.host, row);
    for (const row of files.summary.values) this.#add(row, 0, null, row);
    for (const row of [...files.measurements, ...files.summary.values]) {
      entryOf(this.#metrics, cellKey(row), () => new Set()).add(row.metric);
    }
    for (const row of files.latencies) {
      entryOf(this.#operations, cellKey(row), () => new Set()).add(row.operation);
      for (const statistic of ['count', ...LATENCY_STATISTICS] as const) {
        const metric = latencyMetric(row.operation, statistic);
        this.#add(row, row.repetition, row.host, { point: 0, metric, value: row[statistic] });
      }
    }
  }

  /** In the order of the files. */
  cells(like: Partial<Cell> = {}): Cell[] {
    return [...this.#cells.values()].map(({ cell }) => cell).filter((cell) => isLike(cell, like));
  }

  /** Cells that differ only in scheme and level, and so belong in one table. */
  groups(like: Partial<Cell>): Cell[][] {
    return groupBy(this.cells(like), (cell) => [cell.experiment, cell.workload, cell.phase, cell.variable]);
  }

  operations(cells: readonly Cell[]): string[] {
    return namesIn(this.#operations, cells);
  }

  /** Without the latencies. */
  metrics(cells: readonly Cell[]): string[] {
    return namesIn(this.#metrics, cells);
  }

  points(cell: Cell): number[] {
    const points = this.#trials(cell).flatMap((trial) => [...trial.points.keys()]);
    return [...new Set(points)].sort((left, right) => left - right);
  }

  samples(cell: Cell, measure: Measure, point?: number): Sample[] {
    const all = this.#allSamples(cell, measure, point);
    const measured = all.filter(({ host }) => host !== null);
    return measured.length > 0 ? measured : all;
  }

  figure(cell: Cell | undefined, measure: Measure, point?: number): Figure | undefined {
    const samples = cell === undefined ? [] : this.samples(cell, measure, point);
    return figureOf(samples, measure, false);
  }

  /** The median of each repetition's own ratio, in which a drift of the machine cancels. */
  ratio(subject: Cell | undefined, baseline: Cell | undefined, measure: Measure): Figure | undefined {
    if (subject === undefined || baseline === undefined) return undefined;
    const baselines = this.samples(baseline, measure);
    let crossed = false;
    const ratios = this.samples(subject, measure).flatMap((sample) => {
      const peers = baselines.filter(({ repetition }) => repetition === sample.repetition);
      const peer = peers.find(({ host }) => host === sample.host) ?? peers.at(0);
      if (peer === undefined) return [];
      crossed ||= peer.host !== sample.host;
      return { ...sample, value: sample.value / peer.value };
    });
    // To drop the repetitions with a baseline of zero would bend the median.
    return ratios.every(({ value }) => Number.isFinite(value))
      ? figureOf(ratios, measure, crossed)
      : undefined;
  }

  /** Failed checks in all repetitions, measured and exact. */
  violations(cell: Cell): number {
    return this.#allSamples(cell, VIOLATIONS).reduce((total, { value }) => total + value, 0);
  }

  #allSamples(cell: Cell, measure: Measure, point?: number): Sample[] {
    return this.#trials(cell).flatMap(({ repetition, host, points }) => {
      const values = [...points]
        .filter(([number]) => point === undefined || number === point)
        .map(([, metrics]) => measure.of((metric) => metrics.get(metric) ?? Number.NaN))
        .filter(Number.isFinite);
      const value = values.length === 0 ? Number.NaN : (measure.overPoints ?? median)(values);
      return Number.isFinite(value) ? { repetition, host, value } : [];
    });
  }

  #trials(cell: Cell): Readings[] {
    return [...(this.#cells.get(cellKey(cell))?.trials.values() ?? [])];
  }

  #add(row: Cell, repetition: number, host: string | null, { point, metric, value }: Value): void {
    const { experiment, workload, phase, scheme, variable, level } = row;
    const cell = { experiment, workload, phase, scheme, variable, level };
    const { trials } = entryOf(this.#cells, cellKey(cell), () => ({ cell, trials: new Map() }));
    const key = JSON.stringify([repetition, host]);
    const { points } = entryOf(trials, key, () => ({ repetition, host, points: new Map() }));
    entryOf(points, point, () => new Map()).set(metric, value);
  }
}

export function isLike(cell: Cell, like: Partial<Cell>): boolean {
  return Object.entries(like).every(([field, value]) => cell[field as keyof Cell] === value);
}

function figureOf(samples: readonly Sample[], measure: Measure, crossed: boolean): Figure | undefined {
  if (samples.length === 0) return undefined;
  const pooled = new Set(samples.map(({ host }) => host)).size > 1 ? 'pooled' : 'one';
  return {
    ...bootstrapMedian(samples.map(({ value }) => value)),
    samples: samples.length,
    exact: samples[0].host === null,
    hosts: measure.kind !== 'time' ? 'one' : crossed ? 'crossed' : pooled,
  };
}

function namesIn(byCell: ReadonlyMap<string, ReadonlySet<string>>, cells: readonly Cell[]): string[] {
  return [...new Set(cells.flatMap((cell) => [...(byCell.get(cellKey(cell)) ?? [])]))];
}

function entryOf<Key, Entry>(map: Map<Key, Entry>, key: Key, make: () => NoInfer<Entry>): Entry {
  const entry = map.get(key) ?? make();
  map.set(key, entry);
  return entry;
}

import { quantileSorted } from 'simple-statistics';
import type { Result, Summary, Timing } from '../results/results.js';
import { counted } from '../wording.js';
import { groupBy } from './group-by.js';

/** A result with all that is needed to show it beside others. */
export interface Entry {
  /** Its index in summary.json. */
  readonly index: number;
  readonly result: Result;
  /** The scheme, with the index if the comparison holds that scheme twice. */
  readonly name: string;
  /** Why its costs are not the price of safety, in a word or two; null if it held. */
  readonly warning: string | null;
  /** The first is the one to show. */
  readonly times: readonly RecoveryTime[];
}

/** Results whose schemes may be compared: one part, workload, model, seed and method. */
export interface Comparison {
  /** From 1. */
  readonly number: number;
  readonly title: string;
  readonly entries: readonly Entry[];
}

const METHOD_WORDING = { search: 'crash search', script: 'scripted crashes', kill: 'real kills' } as const;

export function comparisonsOf({ results }: Summary, timings: readonly Timing[]): Comparison[] {
  const timingsByResult = new Map(
    groupBy(timings, (timing) => timing.result).map((group) => [group[0].result, group]),
  );
  const failingSchemes = new Set(
    results.filter((result) => result.violations > 0).map(({ scheme }) => scheme),
  );
  const groups = groupBy(
    results.map((result, index) => ({ result, index })),
    ({ result }) => [result.part, result.workload, result.model, result.seed, result.method],
  );
  return groups.map((group, position) => ({
    number: position + 1,
    title: titleOf(group[0].result),
    entries: group.map(({ result, index }) => {
      const repeated = group.some((other) => other.index !== index && other.result.scheme === result.scheme);
      return {
        index,
        result,
        name: repeated ? `${result.scheme} #${index}` : result.scheme,
        warning: warningFor(result, failingSchemes),
        times: recoveryTimes(timingsByResult.get(index) ?? []),
      };
    }),
  }));
}

/** What must stand beside a scheme's name wherever its costs are shown. */
export function costMarks({ warning, result }: Entry): string[] {
  return [
    ...(warning === null ? [] : [warning]),
    ...(result.syncBinlog === 1 ? [] : [`syncBinlog ${result.syncBinlog}`]),
  ];
}

export function markedName(entry: Entry): string {
  const marks = costMarks(entry);
  return marks.length === 0 ? entry.name : `${entry.name} (${marks.join(', ')})`;
}

export function titleOf({ part, workload, model, seed, method }: Result): string {
  return `${part === '' ? '' : `${part}: `}${workload}, ${model}, seed ${seed}, ${METHOD_WORDING[method]}`;
}

/** The title, and the size of the runs where they all have one size. */
export function titleWithSize({ title, entries }: Comparison): string {
  const sizes = new Set(
    entries.map(
      ({ result }) => `${counted(result.transactions, 'transaction')}, ${counted(result.clients, 'client')}`,
    ),
  );
  return sizes.size === 1 ? `${title}; ${[...sizes][0]}` : title;
}

function warningFor(result: Result, failingSchemes: ReadonlySet<string>): string | null {
  if (result.violations > 0) return 'fails';
  if (failingSchemes.has(result.scheme)) return 'fails elsewhere';
  if (result.expected === 'violations') return 'control';
  return result.states === 0 ? 'unchecked' : null;
}

/** The combinations of one matrix as one comparison, to be drawn side by side. It has the first one's number. */
export interface Sweep extends Comparison {
  readonly members: readonly Comparison[];
}

/** A matrix names its parts so: `power cuts, clients=4, writeBufferSize=8192`. */
const NAME_AND_VALUES = /^(?:(.*?), )??([a-z][\w.[\]-]*=.*)$/is;
const MOST_SWEEPS = 3;
const MOST_BARS = 48;

export function sweepsOf(comparisons: readonly Comparison[]): Sweep[] {
  const combinations = comparisons.flatMap((comparison) => {
    const { result } = comparison.entries[0];
    const [, name = '', values] = NAME_AND_VALUES.exec(result.part) ?? [];
    return values === undefined ? [] : { comparison, values, title: titleOf({ ...result, part: name }) };
  });
  return groupBy(combinations, ({ title }) => title)
    .map((group) => ({
      number: group[0].comparison.number,
      title: group[0].title,
      members: group.map(({ comparison }) => comparison),
      // The number keeps two bars apart where long values are cut short.
      entries: group.flatMap(({ comparison: { number, entries }, values }) =>
        entries.map((entry) => ({ ...entry, name: `${number}. ${entry.name}, ${values}` })),
      ),
    }))
    .filter(({ members, entries }) => members.length > 1 && entries.length <= MOST_BARS)
    .slice(0, MOST_SWEEPS);
}

export type Medium = Timing['medium'];

export const MEDIUM_WORDING: Readonly<Record<Medium, string>> = { disk: 'real disk', simulator: 'simulator' };

/** One result's recoveries on one medium, in milliseconds. Quartiles interpolate, as R's and NumPy's do. */
export interface RecoveryTime {
  readonly medium: Medium;
  readonly samples: number;
  readonly minimum: number;
  readonly lowerQuartile: number;
  readonly median: number;
  readonly upperQuartile: number;
  readonly maximum: number;
  /** The distinct numbers of acknowledged transactions at which recovery was timed, ascending. */
  readonly points: readonly number[];
  /** The labels of the machines whose times are pooled here, as far as they are known. */
  readonly hosts: readonly string[];
}

/** Takes one result's timings. The media are never pooled, and the disk comes first. */
function recoveryTimes(timings: readonly Timing[]): RecoveryTime[] {
  return (['disk', 'simulator'] as const).flatMap((medium) => {
    const recoveries = timings.filter((timing) => timing.measure === 'recovery' && timing.medium === medium);
    if (recoveries.length === 0) return [];
    const sorted = ascending(recoveries.map((timing) => timing.milliseconds));
    return {
      medium,
      samples: sorted.length,
      minimum: quantileSorted(sorted, 0),
      lowerQuartile: quantileSorted(sorted, 0.25),
      median: quantileSorted(sorted, 0.5),
      upperQuartile: quantileSorted(sorted, 0.75),
      maximum: quantileSorted(sorted, 1),
      points: ascending([...new Set(recoveries.map((timing) => timing.transactions))]),
      hosts: [...new Set(recoveries.flatMap((timing) => timing.host ?? []))].sort(),
    };
  });
}

function ascending(values: number[]): number[] {
  return values.sort((left, right) => left - right);
}

import { sum } from 'simple-statistics';
import { parse, View } from 'vega';
import { compile, type TopLevelSpec } from 'vega-lite';
import type { SchemeColour } from '../../charts/palette.js';
import { asExpected } from '../../results/verdict.js';
import type { Comparison } from '../../statistics/comparisons.js';
import { type Sweep, sweepsOf } from '../../statistics/comparisons.js';
import { groupBy } from '../../statistics/group-by.js';
import { chartSpecs } from './chart-specs.js';

export interface Chart {
  /** The name of its files in charts/, which holds none of the user's text. */
  readonly name: string;
  readonly comparison: Comparison | Sweep;
  readonly spec: TopLevelSpec;
  readonly svg: string;
}

const MOST_COMPARISONS_CHARTED = 3;

export async function renderCharts(
  comparisons: readonly Comparison[],
  colourOf: SchemeColour,
): Promise<Chart[]> {
  const charts: Chart[] = [];
  const sweeps = sweepsOf(comparisons);
  const others = comparisons.filter((it) => !sweeps.some(({ members }) => members.includes(it)));
  for (const comparison of [...sweeps, ...chosenForCharts(others)]) {
    const kind = 'members' in comparison ? 'sweep' : 'comparison';
    const prefix = comparisons.length === 1 ? '' : `${kind}-${comparison.number}-`;
    for (const [name, spec] of chartSpecs(comparison, colourOf)) {
      charts.push({ name: prefix + name, comparison, spec, svg: await svgOf(spec) });
    }
  }
  return charts;
}

/** Of too many, one to each part and workload: first where a verdict surprises, then where most was checked. */
function chosenForCharts(comparisons: readonly Comparison[]): readonly Comparison[] {
  if (comparisons.length <= MOST_COMPARISONS_CHARTED) return comparisons;
  const surprises = ({ entries }: Comparison) => Number(entries.some(({ result }) => !asExpected(result)));
  const states = ({ entries }: Comparison) => sum(entries.map(({ result }) => result.states));
  const ranked = comparisons.toSorted(
    (left, right) => surprises(right) - surprises(left) || states(right) - states(left),
  );
  return groupBy(ranked, ({ entries: [{ result }] }) => [result.part, result.workload])
    .slice(0, MOST_COMPARISONS_CHARTED)
    .map(([best]) => best)
    .sort((left, right) => left.number - right.number);
}

export async function svgOf(spec: TopLevelSpec): Promise<string> {
  // Vega tags the rows that it is given, and the spec is still to be saved.
  const view = new View(parse(compile(structuredClone(spec)).spec), { renderer: 'none' });
  try {
    return await view.toSVG();
  } finally {
    view.finalize();
  }
}

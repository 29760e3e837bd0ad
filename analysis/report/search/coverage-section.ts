import { sum } from 'simple-statistics';
import { PHASES, type Result } from '../../results/results.js';
import { countAt, keysOf } from '../../statistics/figures.js';
import { groupBy } from '../../statistics/group-by.js';
import { formatCount, formatPowerOfTen, NOT_MEASURED } from '../../wording.js';
import {
  type Column as AnyColumn,
  type Block,
  countColumn,
  type Fact,
  facts,
  grouped,
  heading,
  type Inline,
  note,
  plain,
  tableOf,
} from '../document/document.js';

/** One result, or all of one scheme's. Every figure here is a count, so it adds up. */
export interface CoverageRow {
  readonly label: Inline;
  readonly results: readonly Result[];
}

type Column = AnyColumn<CoverageRow>;

const SCHEME: Column = { heading: 'scheme', cell: (row) => row.label };

const COVERAGE_NOTES = {
  points:
    'A crash point follows a file operation; its phase is what the store was doing in that operation. At a ' +
    'complete point every state that the model allows was decided. At a sampled point only some were: the ' +
    'extremes, single effects and seeded samples.',
  varied:
    'Short runs with their own requests and options. Their states and violations are among the totals; their ' +
    'crash points and costs are not.',
  search:
    'An equivalent state was not recovered, as it differs from a checked one only in what recovery never ' +
    'looked at. A choice is one way to pick the unsynced effects that ' +
    'survive, and several may give one state. Nested states come from a crash during recovery and are among ' +
    'the states. A follow-up round is more commits, another crash and another recovery, and is not among them.',
  damage:
    'Synced data was damaged on purpose. Harmless: recovery gave the right answer. Detected: it was refused ' +
    'with a corruption error that names the file. Undecidable: the damage lay in the last synced write of the ' +
    'binlog, which the format cannot tell from a torn tail, so the commits in it are lost without an error; such ' +
    'states are counted apart and are not violations. Any other outcome is a violation.',
} as const;

type Theme = NonNullable<Result['variedRuns']>[number];
type ThemeRow = { readonly label: Inline; readonly themes: readonly Theme[] };

const themeTotal = (heading: string, key: Exclude<keyof Theme, 'theme' | 'workload'>): AnyColumn<ThemeRow> =>
  countColumn(heading, ({ themes }) => sum(themes.map((theme) => theme[key])));

const THEME_COLUMNS: readonly AnyColumn<ThemeRow>[] = [
  { heading: 'scheme', cell: ({ label }) => label },
  { heading: 'theme', words: true, cell: ({ themes }) => themes[0].theme },
  { heading: 'workload', words: true, cell: ({ themes }) => themes[0].workload },
  themeTotal('runs', 'runs'),
  ...grouped('crash points', [
    themeTotal('complete', 'completePoints'),
    themeTotal('reached', 'crashPoints'),
    themeTotal('possible', 'possiblePoints'),
  ]),
  themeTotal('states', 'states'),
  themeTotal('violations', 'violations'),
];

/** The branches that none of these results reached. Undefined if none of them tells. */
export function unreachedIn(results: readonly Result[]): string[] | undefined {
  const [first, ...others] = results.flatMap(({ unreached }) => (unreached ? [unreached] : []));
  return first?.filter((name) => others.every((names) => names.includes(name)));
}

/** A campaign explains the terms once, under its totals, and not again for each comparison. */
export function coverageBlocks(rows: readonly CoverageRow[], explained: boolean): Block[] {
  const noteOn = (topic: keyof typeof COVERAGE_NOTES): Block[] =>
    explained ? [note(COVERAGE_NOTES[topic])] : [];
  const table = (caption: string, ...columns: Column[][]): Block =>
    tableOf(rows, [SCHEME, ...columns.flat()], { caption });
  const points = [
    total('complete', (result) => result.coverage.exhaustivePoints),
    total('sampled', (result) => result.coverage.sampledPoints),
    total('reached', (result) => result.crashPoints),
    total('possible', (result) => result.coverage.possiblePoints),
  ];
  const choices = [
    total('tried', (result) => result.coverage.choicesTried),
    { heading: 'possible, at most about', cell: possibleChoices },
  ];
  const depth = [
    total('states', (result) => result.states),
    total('equivalent states', (result) => result.coverage.equivalentStates ?? 0),
    total('nested states', (result) => result.coverage.nestedStates),
    total('follow-up rounds', (result) => result.coverage.followUpRounds),
    total('recorded runs', (result) => result.coverage.runs),
  ];
  const background = [
    total('all flushes', (result) => sum(Object.values(result.flushes))),
    total('compactions', (result) => result.compactions),
  ];
  const contention = [
    total('waits for a lock', (result) => result.contention.lockWaits),
    total('retries after a deadlock', (result) => result.contention.deadlocks),
    total('retries after a write conflict', (result) => result.contention.conflicts),
    total('rollbacks by the workload', (result) => result.contention.rollbacks),
  ];
  const hasAny = (counts: (result: Result) => object): boolean =>
    rows.some(({ results }) => results.some((result) => sum(Object.values(counts(result))) > 0));
  const injected = totalsByKey(rows, [], (result) => result.faults);
  const damage = hasAny((result) => result.damage)
    ? totalsByKey(rows, ['harmless', 'detected', 'undecidable'], (result) => result.damage)
    : [];
  const varied = rows.flatMap(({ label, results }) =>
    groupBy(
      results.flatMap((result) => result.variedRuns ?? []),
      ({ theme, workload }) => [theme, workload],
    ).map((themes) => ({ label, themes })),
  );
  const unreached = rows.flatMap(({ label, results }): Fact[] => {
    const names = unreachedIn(results);
    return names === undefined ? [] : [[plain(label), names.length > 0 ? names : ['none']]];
  });
  const noFaults = explained
    ? [heading('Faults'), note('None were asked for: no I/O error was injected.')]
    : [];
  return [
    table(
      'Crash points',
      grouped('crash points', points),
      grouped(
        'reached, by phase',
        totalsByKey(rows, PHASES, (result) => result.crashPointsByPhase),
      ),
    ),
    ...noteOn('points'),
    table('Search', grouped('choices of surviving effects', choices), depth),
    ...noteOn('search'),
    ...(varied.length > 0
      ? [tableOf(varied, THEME_COLUMNS, { caption: 'Varied runs' }), ...noteOn('varied')]
      : []),
    ...(unreached.length > 0
      ? [heading('Rare branches of the engine that were never reached'), facts(unreached)]
      : []),
    table(
      'Flushes and compactions',
      grouped(
        'flushes by column family',
        totalsByKey(rows, [], (result) => result.flushes),
      ),
      background,
    ),
    ...(hasAny((result) => result.contention)
      ? [table('Concurrency', grouped('in the first run', contention))]
      : []),
    ...(injected.length + damage.length === 0
      ? noFaults
      : [table('Faults', grouped('faults injected', injected), grouped('damaged states', damage))]),
    ...(damage.length > 0 ? noteOn('damage') : []),
  ];
}

function total(heading: string, count: (result: Result) => number): Column {
  return { heading, cell: ({ results }) => formatCount(sum(results.map(count))) };
}

function totalsByKey(
  rows: readonly CoverageRow[],
  known: readonly string[],
  counts: (result: Result) => Readonly<Record<string, number>>,
): Column[] {
  const keys = keysOf(
    known,
    rows.flatMap(({ results }) => results),
    counts,
  );
  return keys.map((key) => total(key, (result) => countAt(counts(result), key)));
}

/** The sum is taken relative to its largest term, as the terms may not fit a double. */
function possibleChoices({ results }: CoverageRow): string {
  const logarithms = results
    .filter(({ coverage }) => coverage.choicesTried > 0 || coverage.choicesPossibleLog10 > 0)
    .map(({ coverage }) => coverage.choicesPossibleLog10);
  if (logarithms.length === 0) return NOT_MEASURED;
  const largest = Math.max(...logarithms);
  return formatPowerOfTen(
    largest + Math.log10(sum(logarithms.map((logarithm) => 10 ** (logarithm - largest)))),
  );
}

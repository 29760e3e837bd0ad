/** Where pasv beats other schemes: against the baselines that the paper left out, by durability, and in the sweeps. */

import {
  type Block,
  heading,
  list,
  note,
  paragraph,
  type Section,
  type Span,
  type Table,
  type Tone,
  table,
} from '../../report/document/document.js';
import { listed } from '../../wording.js';
import { barChart } from '../charts/bar-charts.js';
import { levelChart } from '../charts/line-charts.js';
import type { Figure } from '../dataset.js';
import { formatLevel, showChange } from '../figure-text.js';
import { unsyncedEvidence } from '../findings.js';
import { cellAt, type Group, levelsOf, placeName, schemesOf, variableName } from '../group.js';
import {
  GROUP_SIZE,
  MEDIAN_LOST_COMMITS,
  type Measure,
  MOST_LOST_COMMITS,
  RECOVERY_READS,
  RECOVERY_TIME,
  recorded,
  SECONDS,
  SYNC_SHARE,
  SYNCS_PER_COMMIT,
  THROUGHPUT,
  TOTAL_BYTES,
  VIOLATIONS,
} from '../measures.js';
import type { Cell, ExperimentId } from '../records.js';
import { judge } from '../verdict-rule.js';
import { RECOVERY_COSTS } from './figure-sections.js';
import { measureTable } from './group-tables.js';
import type { Study } from './study.js';

const OUTCOMES = ['wins', 'loses', 'is not clearly different'] as const;
export type Outcome = (typeof OUTCOMES)[number];

const OUTCOME_NOTE =
  'pasv wins or loses where the whole interval lies on one side of no change, and the median is 1% or more from it. With five repetitions, two equal ' +
  'schemes show a win or a loss in one comparison of sixteen, so trust a pattern more than a single cell.';

/** Bytes have no noise, so a single one would otherwise decide. */
const SMALLEST_MARGIN = 0.01;

const MARKS: Readonly<Record<Outcome, { word: string; tone?: Tone }>> = {
  wins: { word: 'wins ', tone: 'good' },
  loses: { word: 'loses ', tone: 'bad' },
  'is not clearly different': { word: '' },
};

export function outcomeOf(ratio: Figure, measure: Measure): Outcome {
  const lies = (side: 'above' | 'below') =>
    judge({ kind: 'direction', side }, ratio).verdict === 'same direction';
  const [better, worse] =
    measure === THROUGHPUT ? (['above', 'below'] as const) : (['below', 'above'] as const);
  if (Math.abs(ratio.median - 1) < SMALLEST_MARGIN) return 'is not clearly different';
  if (lies(better)) return 'wins';
  return lies(worse) ? 'loses' : 'is not clearly different';
}

function outcomeCell(ratio: Figure | undefined, measure: Measure): Span {
  const shown = showChange(ratio);
  if (ratio === undefined) return shown;
  const { word, tone } = MARKS[outcomeOf(ratio, measure)];
  return { ...shown, text: word + shown.text, tone };
}

const RIVALS = ['wal', 'wal-lazy', 'atomic-flush', 'pasv-bounded'];

const CONTESTS: readonly (readonly [ExperimentId, string, Measure])[] = [
  ['linkbench', 'load', THROUGHPUT],
  ['linkbench', 'run', THROUGHPUT],
  ['tpcc', 'run', THROUGHPUT],
  ['linkbench', 'load', TOTAL_BYTES],
  ['linkbench', 'run', TOTAL_BYTES],
  ['tpcc', 'run', TOTAL_BYTES],
  ['recovery', 'recovery', RECOVERY_TIME],
];

export function baselineSection({ data }: Study): Section {
  const contests = CONTESTS.flatMap(([experiment, phase, measure]) =>
    data.groups({ experiment, phase }).map((cells) => {
      const named = (scheme: string) => cells.find((cell) => cell.scheme === scheme);
      const ratios = RIVALS.map((rival) => data.ratio(named('pasv'), named(rival), measure));
      const place = placeName(cells[0]);
      return { name: phase === 'recovery' ? `${place} time` : `${place} ${measure.name}`, measure, ratios };
    }),
  ).filter(({ ratios }) => ratios.some((ratio) => ratio !== undefined));

  const sentences = ['wal-lazy', 'atomic-flush'].flatMap((rival) => {
    const clauses = OUTCOMES.flatMap((outcome) => {
      const names = contests.flatMap(({ name, measure, ratios }) => {
        const ratio = ratios[RIVALS.indexOf(rival)];
        return ratio !== undefined && outcomeOf(ratio, measure) === outcome ? name : [];
      });
      return names.length === 0 ? [] : `${outcome} in ${listed(names)}`;
    });
    return clauses.length === 0 ? [] : `Against ${rival}, pasv ${clauses.join('; it ')}.`;
  });
  return {
    id: 'baselines',
    heading: 'Baselines: those that the paper left out',
    blocks:
      contests.length === 0
        ? [note('This run compares pasv with none of them.')]
        : [
            paragraph(
              'wal-lazy keeps the WAL and syncs only the binlog. atomic-flush has no WAL and flushes all families ' +
                'together in the background. Both are as durable as pasv.',
            ),
            ...list(sentences),
            table(
              'baselines',
              "pasv's value against each other scheme's.",
              ['quantity', ...RIVALS.map((rival) => `against ${rival}`)],
              contests.map(({ name, measure, ratios }) => [
                name,
                ...ratios.map((ratio) => outcomeCell(ratio, measure)),
              ]),
            ),
            note(OUTCOME_NOTE),
          ],
  };
}

const SWEEPS: readonly (readonly [ExperimentId, string])[] = [
  ['sweep-sync-delay', 'Sync delay'],
  ['sweep-clients', 'Clients'],
  ['sweep-memtable', 'Memtable size'],
  ['sweep-skew', 'Skew between families'],
  ['sweep-batch', 'Rows per load transaction'],
];
const SYNC_COSTS = [SECONDS, THROUGHPUT, SYNCS_PER_COMMIT, GROUP_SIZE, SYNC_SHARE, TOTAL_BYTES];

export function durabilitySection(study: Study): Section {
  const timed = takeTimed(study, 'durability');
  const crashes = study.take('durability', 'recovery', 'durability-crash');
  const labelOf = ({ scheme, level }: Cell) =>
    `${scheme}, binlog ${level === 0 ? 'never synced' : `synced every ${level === 1 ? 'group' : `${level} groups`}`}`;
  return {
    id: 'durability',
    heading: 'Durability: a synced against an unsynced binlog',
    blocks: [
      ...study.preface('durability'),
      ...unsyncedEvidence(study.data).map(paragraph),
      ...timed.flatMap((group) => barChart(group, 'throughput', THROUGHPUT, labelOf)),
      ...crashes.flatMap((group) => barChart(group, 'lost', MOST_LOST_COMMITS, labelOf)),
      ...timed.flatMap((group) =>
        measureTable(group, 'costs', 'by commit groups to a sync of the binlog (0 is never)', SYNC_COSTS),
      ),
      ...crashes.flatMap((group) =>
        measureTable(group, 'lost', 'acknowledged commits that a power cut loses', [
          recorded('acknowledged'),
          MEDIAN_LOST_COMMITS,
          MOST_LOST_COMMITS,
          VIOLATIONS,
        ]),
      ),
    ],
  };
}

export function sweepSection(study: Study): Section {
  return {
    id: 'sweeps',
    heading: 'Sweeps: when PASV wins and when it does not',
    blocks: [
      note(OUTCOME_NOTE),
      ...SWEEPS.flatMap(([experiment, title]) => sweepBlocks(study, experiment, title)),
    ],
  };
}

function sweepBlocks(study: Study, experiment: ExperimentId, title: string): Block[] {
  const contests = [
    ...takeTimed(study, experiment).map((group) => ({ group, measure: THROUGHPUT, costs: SYNC_COSTS })),
    ...study.take(experiment, 'recovery', `${experiment}-recovery`).map((group) => {
      const isTimed = group.data.metrics(group.cells).includes('recoveryMs');
      return { group, measure: isTimed ? RECOVERY_TIME : RECOVERY_READS, costs: RECOVERY_COSTS };
    }),
  ];
  return [
    heading(title),
    ...study.preface(experiment),
    ...list(contests.flatMap(({ group, measure }) => outcomeSentences(group, measure))),
    // A request of the load is a whole batch, so its throughput would fall just as the batches grow.
    ...contests.flatMap(({ group, measure }) =>
      levelChart(group, 'chart', group.cells[0].phase === 'load' ? SECONDS : measure, false),
    ),
    ...contests.flatMap(({ group, measure, costs }) => [
      ...outcomeTable(group, measure),
      ...measureTable(group, 'costs', `by ${variableName(group)}`, costs),
    ]),
  ];
}

/** A load that only prepares a run is counted, and not timed. */
function takeTimed(study: Study, experiment: ExperimentId): Group[] {
  return ['load', 'run']
    .flatMap((phase) => study.take(experiment, phase, `${experiment}-${phase}`))
    .filter(({ data, cells }) => data.metrics(cells).includes('throughput'));
}

function rivalsIn({ data, cells }: Group, measure: Measure) {
  return schemesOf(cells)
    .filter((scheme) => scheme !== 'pasv')
    .map((rival) => ({
      rival,
      steps: levelsOf(cells).map((level) => ({
        level,
        ratio: data.ratio(cellAt(cells, 'pasv', level), cellAt(cells, rival, level), measure),
      })),
    }))
    .filter(({ steps }) => steps.some(({ ratio }) => ratio !== undefined));
}

function outcomeSentences(group: Group, measure: Measure): string[] {
  return rivalsIn(group, measure).map(({ rival, steps }) => {
    const clauses = OUTCOMES.flatMap((outcome) => {
      const levels = steps.filter(
        ({ ratio }) => ratio !== undefined && outcomeOf(ratio, measure) === outcome,
      );
      if (levels.length === 0) return [];
      const where = listed(levels.map(({ level }) => formatLevel(level)));
      const all = outcome === 'is not clearly different' ? 'any level' : 'every level';
      return `${outcome} at ${levels.length === steps.length && levels.length > 1 ? all : where}`;
    });
    const quantity = measure === RECOVERY_READS ? 'recovery reads' : measure.name;
    return `In ${quantity} against ${rival}, pasv ${clauses.join('; it ')}.`;
  });
}

function outcomeTable(group: Group, measure: Measure): Table[] {
  const rivals = rivalsIn(group, measure);
  if (rivals.length === 0) return [];
  return [
    table(
      `${group.name}-outcomes`,
      `${placeName(group.cells[0])}, ${measure.name}: pasv's against each other scheme's.`,
      [variableName(group), ...rivals.map(({ rival }) => `against ${rival}`)],
      levelsOf(group.cells).map((level, at) => [
        formatLevel(level),
        ...rivals.map(({ steps }) => outcomeCell(steps[at].ratio, measure)),
      ]),
    ),
  ];
}

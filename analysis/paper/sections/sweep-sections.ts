/** Where the gain comes from: durability, and the sweeps. */

import {
  type Block,
  heading,
  list,
  note,
  paragraph,
  type Section,
  type Table,
  table,
} from '../../report/document/document.js';
import { listed } from '../../wording.js';
import { cellAt } from '../cell-choice.js';
import { barChart } from '../charts/bar-charts.js';
import { levelChart } from '../charts/line-charts.js';
import { unsyncedEvidence } from '../evidence.js';
import { formatLevel } from '../figure-text.js';
import { type Group, levelsOf, placeName, schemesOf, variableName } from '../group.js';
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
import { RECOVERY_COSTS } from './figure-sections.js';
import { measureTable } from './group-tables.js';
import { OUTCOME_NOTE, OUTCOMES, outcomeCell, outcomeOf } from './rivalry.js';
import type { Study } from './study.js';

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

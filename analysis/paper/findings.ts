/** What one run says of each claim, and the measurements that bear on why. It draws no conclusion from those. */

import { counted } from '../wording.js';
import type { Dataset, Figure } from './dataset.js';
import { amount, cellLabel, formatLevel, inline, showChange } from './figure-text.js';
import { cellAt, levelsOf, placeName, variableName } from './group.js';
import {
  GROUP_SIZE,
  MOST_LOST_COMMITS,
  RECOVERY_READS,
  REPLAYED_ITEMS,
  RETAINED_BINLOG,
  recorded,
  STATES,
  SYNC_SHARE,
  SYNCS_PER_COMMIT,
  THROUGHPUT,
  VIOLATIONS,
  WRITTEN_METRICS,
} from './measures.js';
import { CLAIMS, type Claim } from './published-claims.js';
import type { Cell, ExperimentId } from './records.js';
import { inconclusive, type Judgement, judge } from './verdict-rule.js';

/** A claim, and what one run says of it. */
export interface Finding extends Judgement {
  readonly claim: Claim;
  readonly subject: Cell | undefined;
  readonly baseline: Cell | undefined;
  /** The subject over the baseline, or its own value where the claim has no baseline. */
  readonly figure: Figure | undefined;
}

export function findingsOf(data: Dataset): Finding[] {
  return CLAIMS.map((claim) => (claim.measure === VIOLATIONS ? safetyFinding : ratioFinding)(data, claim));
}

function ratioFinding(data: Dataset, claim: Claim): Finding {
  const [cells = []] = data.groups({ experiment: claim.experiment, phase: claim.phase });
  const medianOf = (cell: Cell) => data.figure(cell, claim.measure)?.median;
  const [subject, baseline] = [claim.subject(cells, medianOf), claim.baseline?.(cells, medianOf)];
  const figure = data.ratio(subject, baseline, claim.measure);
  const failed = [subject, baseline].some((cell) => cell !== undefined && data.violations(cell) > 0);
  const isOfZero = figure === undefined && data.figure(baseline, claim.measure)?.low === 0;
  const obstacle =
    (failed && 'a recovery that it rests on failed its check') ||
    (isOfZero && "the baseline's value is zero");
  const judgement = obstacle ? inconclusive(obstacle) : judge(claim.published.expectation, figure);
  return { claim, subject, baseline, figure, ...judgement };
}

/** Over all workloads: one violation anywhere refutes it, and no states prove nothing. */
function safetyFinding(data: Dataset, claim: Claim): Finding {
  const cells = data
    .groups({ experiment: claim.experiment, phase: claim.phase })
    .flatMap((group) => claim.subject(group, () => undefined) ?? [])
    .filter((cell) => data.figure(cell, VIOLATIONS) !== undefined);
  const total = (count: (cell: Cell) => number) => cells.reduce((sum, cell) => sum + count(cell), 0);
  const states = total((cell) => data.figure(cell, STATES)?.median ?? 0);
  const count = total((cell) => data.violations(cell));
  const figure: Figure | undefined =
    states + count === 0
      ? undefined
      : { median: count, low: count, high: count, samples: states, exact: true, hosts: 'one' };
  return {
    claim,
    subject: cells.at(0),
    baseline: undefined,
    figure,
    ...judge(claim.published.expectation, figure),
  };
}

const WRITING = [...WRITTEN_METRICS.filter((metric) => metric !== 'manifestBytes'), 'flushes'].map(recorded);
const TIMING = [SYNCS_PER_COMMIT, GROUP_SIZE, SYNC_SHARE, recorded('cpuSeconds')];
const RECOVERING = [
  REPLAYED_ITEMS,
  RECOVERY_READS,
  recorded('recoveryBinlogBytesRead'),
  recorded('recoveryBytesWritten'),
  recorded('memtableBytes'),
  RETAINED_BINLOG,
  recorded('retainedWalBytes'),
];

export function evidenceFor(data: Dataset, { claim, subject, baseline, figure, verdict }: Finding): string[] {
  const best = claim.published.expectation.kind === 'direction' ? 'same direction' : 'reproduced';
  if (verdict === best || figure === undefined || subject === undefined || baseline === undefined) return [];
  const isTimed = claim.phase !== 'recovery' && claim.measure.kind === 'time';
  const measures = claim.phase === 'recovery' ? RECOVERING : [...(isTimed ? TIMING : []), ...WRITING];
  const facts = measures.flatMap((measure) => {
    const [ours, theirs] = [subject, baseline].map((cell) => data.figure(cell, measure));
    if (ours === undefined || theirs === undefined || ours.median + theirs.median === 0) return [];
    return `${measure.name}, ${amount(ours, measure)} against ${amount(theirs, measure)}`;
  });
  const sweeps: ExperimentId[] = [
    claim.phase === 'load' ? 'sweep-batch' : 'sweep-clients',
    'sweep-sync-delay',
  ];
  return [
    ...(facts.length === 0
      ? []
      : [`For ${cellLabel(subject)} against ${cellLabel(baseline)}: ${facts.join('; ')}.`]),
    ...(isTimed && baseline.scheme === 'wal'
      ? [...unsyncedEvidence(data), ...sweeps.flatMap((sweep) => sweepEvidence(data, sweep))]
      : []),
  ];
}

/** What the comparison gives if PASV's binlog is not synced. */
export function unsyncedEvidence(data: Dataset): string[] {
  return timedGroups(data, 'durability').flatMap((cells) => {
    const ratio = (pasv: number, wal: number) => throughputRatio(data, cells, pasv, wal);
    const [equal, unequal, neither] = [ratio(1, 1), ratio(0, 1), ratio(0, 0)];
    if (equal === undefined || unequal === undefined) return [];
    const crashes = data.cells({
      experiment: 'durability',
      workload: cells[0].workload,
      phase: 'recovery',
      level: 0,
    });
    const losses = ['pasv', 'wal'].flatMap((scheme) => lossText(data, cellAt(crashes, scheme, 0)));
    return (
      `In the durability experiment (${placeName(cells[0])}), pasv's throughput against wal's is ${equal} when both sync the binlog at each commit, ` +
      `${unequal} when only wal does${neither === undefined ? '' : `, and ${neither} when neither does`}.` +
      (losses.length === 0 ? '' : ` Without that sync, ${losses.join(', and ')}.`)
    );
  });
}

function lossText(data: Dataset, cell: Cell | undefined): string[] {
  if (cell === undefined) return [];
  const [most, failed] = [data.figure(cell, MOST_LOST_COMMITS), data.violations(cell)];
  return [
    ...(most === undefined
      ? []
      : [`${cell.scheme} lost up to ${counted(most.high, 'acknowledged commit')} in a power cut`]),
    ...(failed === 0
      ? []
      : [`${counted(failed, 'recovery', 'recoveries')} of ${cell.scheme} failed a check`]),
  ];
}

function sweepEvidence(data: Dataset, sweep: ExperimentId): string[] {
  return timedGroups(data, sweep).flatMap((cells) => {
    const steps = levelsOf(cells).flatMap((level) => {
      const ratio = throughputRatio(data, cells, level, level);
      return ratio === undefined ? [] : `${ratio} at ${formatLevel(level)}`;
    });
    if (steps.length === 0) return [];
    return `By ${variableName({ cells })}, pasv's throughput against wal's in the ${placeName(cells[0])} is ${steps.join(', ')}.`;
  });
}

function timedGroups(data: Dataset, experiment: ExperimentId): Cell[][] {
  return data.groups({ experiment }).filter(([{ phase }]) => phase !== 'recovery');
}

function throughputRatio(
  data: Dataset,
  cells: readonly Cell[],
  pasvLevel: number,
  walLevel: number,
): string | undefined {
  const ratio = data.ratio(cellAt(cells, 'pasv', pasvLevel), cellAt(cells, 'wal', walLevel), THROUGHPUT);
  return ratio && inline(showChange(ratio));
}

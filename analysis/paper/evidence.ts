/** The measurements that bear on why a claim came out as it did. It states figures, and draws no conclusion. */

import { counted } from '../wording.js';
import { cellAt } from './cell-choice.js';
import type { Dataset } from './dataset.js';
import { amount, cellLabel, formatLevel, inline, showChange } from './figure-text.js';
import type { Finding } from './findings.js';
import { levelsOf, placeName, variableName } from './group.js';
import {
  GROUP_SIZE,
  MOST_LOST_COMMITS,
  RECOVERY_READS,
  REPLAYED_ITEMS,
  RETAINED_BINLOG,
  recorded,
  SYNC_SHARE,
  SYNCS_PER_COMMIT,
  THROUGHPUT,
  WRITTEN_METRICS,
} from './measures.js';
import type { Cell, ExperimentId } from './records.js';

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

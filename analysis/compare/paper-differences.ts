import { Dataset } from '../paper/dataset.js';
import { cellKey, cellName, exactDifferences } from '../paper/exact-differences.js';
import { findingsOf } from '../paper/findings.js';
import { latency, recorded } from '../paper/measures.js';
import type { Cell, PaperFiles } from '../paper/records.js';
import { type Contest, changesOf } from '../statistics/noise.js';
import { type Differences, fieldDifferences, hostNotes, onlyIn } from './differences.js';

export function paperDifferences(before: PaperFiles, after: PaperFiles): Differences {
  const [left, right] = [new Dataset(before), new Dataset(after)];
  const [leftKeys, rightKeys] = [left, right].map((data) => new Set(data.cells().map(cellKey)));
  const isShared = (cell: Cell) => leftKeys.has(cellKey(cell)) && rightKeys.has(cellKey(cell));
  const shared = left.cells().filter(isShared);
  const contests = shared.flatMap((cell) => contestsOf(cell, left, right));
  const [leftFindings, rightFindings] = [left, right].map(findingsOf);
  return {
    settings: fieldDifferences(settingsOf(before), settingsOf(after)),
    exact: [
      ...left.cells().flatMap((cell) => (isShared(cell) ? [] : onlyIn('A', cellName(cell)))),
      ...right.cells().flatMap((cell) => (isShared(cell) ? [] : onlyIn('B', cellName(cell)))),
      ...exactDifferences(before.summary.values.filter(isShared), after.summary.values.filter(isShared)),
      ...fieldDifferences(failedRecoveries(before, shared), failedRecoveries(after, shared)),
      ...contests.flatMap(({ name, before: inA, after: inB }) =>
        inA.length > 0 === inB.length > 0 ? [] : onlyIn(inA.length > 0 ? 'A' : 'B', name),
      ),
    ],
    measured: changesOf(contests.filter((contest) => contest.before.length > 0 && contest.after.length > 0)),
    verdicts: leftFindings.flatMap(({ claim, verdict }, at) =>
      verdict === rightFindings[at].verdict ? [] : `${claim.id}: ${verdict} -> ${rightFindings[at].verdict}`,
    ),
    notes: hostNotes(hostsOf(before), hostsOf(after)),
  };
}

function settingsOf({ manifest: { experiments, scaleFactors, notes: _notes, ...rest } }: PaperFiles): object {
  return {
    ...rest,
    experiments: Object.fromEntries(experiments.map(({ id, settings }) => [id, settings])),
    sizes: Object.fromEntries(scaleFactors.map((size) => [`${size.experiment} ${size.quantity}`, size.ours])),
  };
}

/** One failed check is no noise, however many repetitions passed. */
function failedRecoveries({ measurements }: PaperFiles, cells: readonly Cell[]): object {
  const failed = measurements
    .filter(({ metric, value }) => metric === 'violations' && value > 0)
    .map(cellKey);
  return Object.fromEntries(
    cells.map((cell) => [
      `${cellName(cell)} failed checks`,
      failed.filter((key) => key === cellKey(cell)).length,
    ]),
  );
}

function contestsOf(cell: Cell, left: Dataset, right: Dataset): Contest[] {
  const both = (list: (data: Dataset) => string[]) => [...new Set([...list(left), ...list(right)])];
  const measures = [
    ...both((data) => data.metrics([cell]))
      .filter((metric) => metric !== 'violations')
      .map((metric) => ({ name: metric, measure: recorded(metric) })),
    ...both((data) => data.operations([cell])).flatMap((operation) =>
      (operation === 'all' ? (['mean', 'p99'] as const) : (['mean'] as const)).map((statistic) => ({
        name: `${statistic} latency of ${operation}`,
        measure: latency(operation, statistic),
      })),
    ),
  ];
  return measures.map(({ name, measure }) => {
    const [before, after] = [left, right].map((data) =>
      data.samples(cell, measure).flatMap(({ host, value }) => (host === null ? [] : value)),
    );
    return { name: `${cellName(cell)} ${name}`, unit: measure.unit, before, after, paired: false };
  });
}

/** A label means one machine only within its folder, so the hardware counts too. */
function hostsOf({ manifest }: PaperFiles): string[] {
  return Object.entries(manifest.hosts).map((host) => JSON.stringify(host));
}

import type { ExactValue, ScaleFactor } from '../../analysis/paper/records.js';
import type { PaperExperiment, PaperSettings } from './paper-experiment.js';
import { SKEWED_WORKLOAD } from './store-settings.js';

/** From section 6 of the paper. The rows of a load transaction are LinkBench's default. */
const PAPER = {
  memtableBytes: 64 * 2 ** 20,
  ids: 1e8,
  loadBatchRows: 1024,
  loadBinlogBytes: 54.4e9,
  requests: 1e7,
  warehouses: 100,
  bufferedBytes: 0.8e9,
};

/** Our sizes beside the paper's. What an experiment varies has no one size, and is left out. */
export function scaleFactorsOf(
  { id, settings }: PaperExperiment,
  values: readonly ExactValue[],
): ScaleFactor[] {
  if (settings.states > 0) return [];
  const factors: ScaleFactor[] = [];
  const add = (quantity: string, unit: string, paper: number, ours: number | undefined): void => {
    if (ours) factors.push({ experiment: id, quantity, unit, paper, ours });
  };
  const fixed = (name: keyof PaperSettings): number | undefined =>
    settings.vary?.setting === name ? undefined : Number(settings[name]);
  const counted = (phase: string, metric: string): number | undefined =>
    values.find((it) => it.experiment === id && it.phase === phase && it.metric === metric)?.value;

  if (id === 'recovery') {
    add('data in the memtables', 'bytes', PAPER.bufferedBytes, counted('recovery', 'memtableBytes'));
    return factors;
  }
  add('memtable', 'bytes', PAPER.memtableBytes, fixed('writeBufferBytes'));
  if (settings.workload === 'tpcc')
    add('warehouses, at full size', 'warehouses', PAPER.warehouses, settings.load * (settings.scale ?? 1));
  if (settings.workload === 'tpcc' || settings.workload === SKEWED_WORKLOAD) return factors;
  add('ids', 'ids', PAPER.ids, fixed('load'));
  add('requests', 'requests', PAPER.requests, fixed('requests'));
  if (settings.timed.includes('load')) {
    add('rows in a transaction of the load', 'rows', PAPER.loadBatchRows, fixed('loadBatchRows'));
    add('binlog of the load', 'bytes', PAPER.loadBinlogBytes, counted('load', 'binlogBytes'));
  }
  return factors;
}

import { readFileSync } from 'node:fs';
import {
  type ExactValue,
  type Measurement,
  PAPER_FORMAT_VERSION,
  type PaperFiles,
  type ScaleFactor,
} from '../../../analysis/paper/records.js';
import { formatCount } from '../../../analysis/wording.js';
import type { Measured } from './measure.js';
import { type PaperExperiment, type PaperSettings, SKEWED_WORKLOAD } from './setup.js';

/** With fewer, level 0 never fills, and nothing is compacted. */
const SEVERAL_FLUSHES = 4;
/** So that ten requests, a whole commit group, lie beyond the 99.99th percentile. */
const REQUESTS_FOR_TAIL = 100_000;

/** The experiment's own caveats, then those that its counts call for at this size. */
export function regimeNotes({ id, settings }: PaperExperiment, all: readonly ExactValue[]): string[] {
  const notes = [...settings.caveats];
  const values = all.filter(({ experiment }) => experiment === id);
  const of = (metric: string, phase: string) =>
    values.filter((it) => it.metric === metric && it.phase === phase);
  for (const phase of settings.timed) {
    const few = of('busiestFamilyFlushes', phase).filter(({ value }) => value < SEVERAL_FLUSHES);
    if (few.length > 0) {
      const levels = [...new Set(few.map(({ level }) => level))];
      const where = settings.vary ? ` at ${settings.vary.setting} ${levels.join(', ')}` : '';
      notes.push(
        `In the ${phase}${where}, under ${[...new Set(few.map(({ scheme }) => scheme))].join(', ')}, no family ` +
          `flushes ${SEVERAL_FLUSHES} times, so this is no steady state.`,
      );
    }
    const requests = of('requests', phase)[0]?.value ?? 0;
    if (settings.detail && requests < REQUESTS_FOR_TAIL) {
      notes.push(
        `The ${phase} has ${formatCount(requests)} requests, so its 99.99th percentile rests on ` +
          'the slowest commit group or two.',
      );
    }
  }
  if (id === 'recovery' && of('flushes', 'load').some(({ value }) => value > 0))
    notes.push('A memtable was flushed before the crash, so the schemes do not recover equal data.');
  return notes.map((note) => `${id}: ${note}`);
}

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
function scaleFactorsOf({ id, settings }: PaperExperiment, values: readonly ExactValue[]): ScaleFactor[] {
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

/** All that decides a run. */
export interface PaperInput {
  readonly scale: string;
  readonly factor: number;
  readonly seed: number;
  readonly repetitions: number;
  readonly experiments: readonly PaperExperiment[];
}

const METHOD = [
  'Times come from the real disk, with flushes and compactions in worker threads. After a warm-up that is not recorded, the schemes take turns, and each repetition starts with another.',
  'Every repetition gets the same requests, so the intervals show the noise of the machine and not that of the seed.',
  'Requests are drawn with the clock stopped, and no oracle watches a timed load or run. Its time ends with the last answer; its bytes include the background work that was then due.',
  "Clients are coroutines in a closed loop on one thread, which also does the log's and the MANIFEST's syncs. So no request is processed during a sync, commit groups are as large as locks allow, a read never waits for another client, and a write's latency holds all the waiting.",
  'There is no SQL layer and no network, no table is compressed, and the data fits in the page cache, as that of the paper did not.',
  'A sync and the creation of a file cost no less in a scaled-down store, so they weigh more against the bytes than in the paper.',
  'The binlog is synced before each commit is acknowledged, under every scheme, except where syncBinlog is given.',
  'A crash is a power cut on the simulator that loses all unsynced data, in a run whose background work keeps up. Its files are then written to the real disk.',
  "Each timed recovery has a new process. Starting it and loading the main thread's modules are outside the clock. Inside are the JIT compiler's warm-up and the start of any worker thread that recovery needs. The clock stops when the store is open; then the oracle checks every row and index entry.",
];

export function paperFilesOf({ experiments, ...input }: PaperInput, measured: Measured): PaperFiles {
  const { values, hosts, measurements, throughput, latencies } = measured;
  const read = (path: string) => JSON.parse(readFileSync(new URL(path, import.meta.url), 'utf8'));
  const { commit, dirty } = read('../../../source.json');
  return {
    manifest: {
      formatVersion: PAPER_FORMAT_VERSION,
      version: read('../../../../package.json').version,
      commit,
      dirty,
      ...input,
      scaleFactors: experiments.flatMap((experiment) => scaleFactorsOf(experiment, values)),
      experiments: JSON.parse(JSON.stringify(experiments)),
      hosts,
      pageCache: pageCacheText(measurements),
      notes: [...METHOD, ...experiments.flatMap((experiment) => regimeNotes(experiment, values))],
    },
    summary: { formatVersion: PAPER_FORMAT_VERSION, kind: 'paper', values },
    measurements,
    throughput,
    latencies,
  };
}

function pageCacheText(measurements: readonly Measurement[]): string {
  const all = measurements.filter(({ metric }) => metric === 'coldCache');
  const cold = all.filter(({ value }) => value === 1).length;
  if (all.length === 0) return 'No recovery was timed.';
  if (cold === all.length)
    return "Cold: before each timed recovery the store's files were synced and evicted from the page cache, and fincore found no page of them. Directory entries, and any cache below the kernel, stayed warm.";
  const why = 'eviction needs GNU dd, fincore and a file system that is not in memory';
  return cold === 0
    ? `Warm: the store's files had just been written, and could not be shown to have left the page cache (${why}).`
    : `Mixed: the store's files were out of the page cache in ${cold} of ${all.length} timed recoveries; see coldCache in measurements.csv.`;
}

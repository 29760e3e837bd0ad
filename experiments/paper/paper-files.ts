import { readFileSync } from 'node:fs';
import { type Measurement, PAPER_FORMAT_VERSION, type PaperFiles } from '../../analysis/paper/records.js';
import type { Measured } from './measure.js';
import type { PaperExperiment } from './paper-experiment.js';
import { regimeNotes } from './regime-notes.js';
import { scaleFactorsOf } from './scale-factors.js';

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
  const { commit, dirty } = read('../../source.json');
  return {
    manifest: {
      formatVersion: PAPER_FORMAT_VERSION,
      version: read('../../../package.json').version,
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

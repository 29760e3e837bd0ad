import { tmpdir } from 'node:os';
import { BENCHMARK_NAMES, runBenchmarks } from '../measure/benchmarks/benchmarks.js';
import { benchText } from '../measure/benchmarks/comparisons.js';
import { KEY_VALUE_WORKLOADS } from '../measure/benchmarks/key-value-driver.js';
import { isOnTmpfs, tmpfsFolder } from '../measure/benchmarks/peers.js';
import { parseWith } from '../plan/document/parse-with.js';
import { oneOf } from '../plan/document/typed-values.js';
import { OutputFolder } from '../runner/output-folder.js';
import { UsageError } from '../usage-error.js';
import { command, EXIT } from './command.js';
import { listOf, numberOption, textOption, wholeFlag } from './options.js';
import { Progress } from './progress.js';

const DEFAULT_KEYS = 1_000_000;
const DEFAULT_STATES = 1000;
const REPETITIONS_WITH_PEERS = 3;

const OPTIONS = {
  benchmarks: textOption(`Any of ${BENCHMARK_NAMES.join(', ')}, with commas`, "db_bench's eight"),
  num: numberOption('Keys, and operations in each workload', DEFAULT_KEYS),
  states: numberOption('Crash states in each search', DEFAULT_STATES),
  repetitions: numberOption('Times to measure each figure', `1, or ${REPETITIONS_WITH_PEERS} with --peers`),
  'disable-wal': { type: 'boolean', describe: "Write without the WAL in db_bench's workloads and growth" },
  peers: { type: 'boolean', describe: 'Also run db_bench, classic-level and rocksdb-native, and compare' },
  json: { type: 'boolean', describe: 'Print JSON' },
  dir: textOption('Where to make the scratch folder, and so the disk to measure', 'the temporary folder'),
} as const;

export const benchCommand = command(
  'bench',
  'Measure the engine on the real disk, and the crash search',
  (parser) =>
    parser
      .options(OPTIONS)
      .example('$0 bench --benchmarks fillrandom,readrandom --num 100000', 'A quick look at the engine')
      .example('$0 bench --peers', "Compare with native stores on db_bench's workloads")
      .example('$0 bench --benchmarks crash-states,jobs', 'Measure the crash search'),
  async ({ disableWal = false, peers = false, dir = tmpdir(), ...flags }) => {
    const names = benchmarksOf(flags.benchmarks, disableWal);
    const sizes = {
      keys: wholeFlag('num', flags.num ?? DEFAULT_KEYS, 1, 100_000_000),
      states: wholeFlag('states', flags.states ?? DEFAULT_STATES, 1, 1_000_000),
      repetitions: wholeFlag(
        'repetitions',
        flags.repetitions ?? (peers ? REPETITIONS_WITH_PEERS : 1),
        1,
        100,
      ),
    };
    const progress = new Progress();
    const onTrial = (description: string): void => progress.follow(() => `Measuring ${description}`);
    const memory = peers && names.includes('crash-states') ? tmpfsFolder() : undefined;
    const { results, notes } = await new OutputFolder(dir)
      .withScratch((scratch) => {
        const measure = (memoryScratch?: string) =>
          runBenchmarks(names, { ...sizes, disableWal, peers, scratch, memoryScratch, onTrial });
        return memory === undefined ? measure() : new OutputFolder(memory).withScratch(measure);
      })
      .finally(() => progress.end());
    const warnings = isOnTmpfs(dir) ? ['The scratch folder was in memory; name a disk with --dir.'] : [];
    const report = { results, notes: [...notes, ...warnings] };
    console.log(flags.json ? JSON.stringify(report) : benchText(report));
    return EXIT.held;
  },
);

function benchmarksOf(typed: string | undefined, disableWal: boolean): string[] {
  const names: string[] =
    listOf(typed)?.map((name) =>
      parseWith(oneOf('benchmark', BENCHMARK_NAMES), name, () => '--benchmarks'),
    ) ?? KEY_VALUE_WORKLOADS.filter((name) => !disableWal || name !== 'fillsync');
  for (const [at, name] of names.entries()) {
    if (names.indexOf(name) !== at) throw new UsageError(`--benchmarks: ${name} stands twice`);
  }
  if (disableWal && names.includes('fillsync'))
    throw new UsageError('--disable-wal: fillsync syncs the WAL, and cannot do without it');
  return names;
}

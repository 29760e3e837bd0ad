/** Invented results in the shape and size of real ones. */

import type { ResultFiles } from './result-files.js';
import { type Failure, FORMAT_VERSION, type Result, type Timing } from './results.js';

const NO_VIOLATIONS = {
  'open-failed': 0,
  'lost-commit': 0,
  'not-a-prefix': 0,
  'index-mismatch': 0,
  'log-mismatch': 0,
  'lsn-mismatch': 0,
  invariant: 0,
  'not-reusable': 0,
  'run-failed': 0,
};

export function sampleResult(changes: Partial<Result> = {}): Result {
  return {
    scheme: 'pasv',
    workload: 'linkbench',
    model: 'posix',
    seed: 1,
    part: '',
    method: 'search',
    expected: 'safe',
    transactions: 200,
    clients: 4,
    syncBinlog: 1,
    faults: {},
    settings: { load: 100, statesPerPoint: 8, engine: { writeBufferBytes: 16_384, levelZeroFiles: 4 } },
    crashPoints: 640,
    crashPointsByPhase: { open: 24, commit: 420, flush: 150, compaction: 40, close: 6 },
    states: 2500,
    violations: 0,
    violationKinds: NO_VIOLATIONS,
    coverage: {
      runs: 1,
      possiblePoints: 640,
      exhaustivePoints: 410,
      sampledPoints: 230,
      choicesTried: 4100,
      choicesPossibleLog10: 14.5,
      nestedStates: 120,
      followUpRounds: 250,
    },
    damage: { harmless: 0, detected: 0, undecidable: 0 },
    causes: [],
    bytesWritten: { binlog: 204_800, wal: 0, flush: 122_880, compaction: 81_920, manifest: 4096 },
    syncs: 290,
    syncsByKind: { binlog: 210, wal: 0, flush: 18, compaction: 4, manifest: 26, directory: 32 },
    flushes: { default: 1, link: 7, link_secondary: 4, node: 5, count: 1 },
    compactions: 3,
    contention: { lockWaits: 0, deadlocks: 0, conflicts: 0, rollbacks: 0 },
    replayedItems: { median: 142.5, max: 388 },
    recoveryBytesRead: { median: 98_304, max: 215_040 },
    ...changes,
  };
}

export function withViolations(
  kinds: Partial<Result['violationKinds']>,
  violations: number,
): Partial<Result> {
  return { violations, violationKinds: { ...NO_VIOLATIONS, ...kinds } };
}

export function sampleControl(changes: Partial<Result> = {}): Result {
  return sampleResult({
    scheme: 'wal-off-unsafe',
    expected: 'violations',
    states: 2480,
    ...withViolations({ 'lost-commit': 2301, 'index-mismatch': 1204, 'not-a-prefix': 1650 }, 2310),
    causes: [
      {
        title: 'lost-commit: nothing on disk was lost',
        kinds: ['lost-commit'],
        states: 2000,
        failure: 'control-1',
      },
      { title: 'index-mismatch: a table was torn', kinds: ['index-mismatch'], states: 310, failure: null },
    ],
    bytesWritten: { binlog: 204_800, wal: 0, flush: 120_000, compaction: 80_000, manifest: 4000 },
    replayedItems: { median: 0, max: 0 },
    ...changes,
  });
}

export function sampleFailure(changes: Partial<Failure> = {}): Failure {
  return {
    formatVersion: FORMAT_VERSION,
    scheme: 'wal-off-unsafe',
    workload: 'linkbench',
    model: 'posix',
    seed: 1,
    title: 'lost-commit: nothing on disk was lost',
    violations: [
      { kind: 'lost-commit', message: 'transaction 3 was acknowledged, but the rows end at transaction 2' },
      { kind: 'index-mismatch', message: 'link.by_type has 1 entry that no row accounts for' },
    ],
    crash: 'After step 44, an append to db/MANIFEST-000005, during a flush.',
    shrunk: { from: { transactions: 148, lostEffects: 9 }, to: { transactions: 3, lostEffects: 2 } },
    models: ['posix', 'ext4-writeback'],
    timeline: [
      {
        step: 39,
        phase: 'commit',
        text: 'append 212 bytes at 4096 to binlog/binlog.000001',
        fate: 'durable',
      },
      { step: 40, phase: 'commit', text: 'sync binlog/binlog.000001', fate: 'durable' },
      { step: null, phase: null, text: 'transaction 3 acknowledged', fate: 'note' },
      { step: 41, phase: 'flush', text: 'create db/000009.sst', fate: 'lost' },
      { step: 42, phase: 'flush', text: 'append 1,840 bytes at 0 to db/000009.sst', fate: 'kept' },
      { step: 43, phase: 'flush', text: 'sync db/000009.sst', fate: 'failed' },
      { step: 44, phase: 'flush', text: 'append 96 bytes at 480 to db/MANIFEST-000005', fate: 'torn' },
      { step: null, phase: null, text: 'power cut', fate: 'note' },
    ],
    comparedWith: 'Compared with the rows after transaction 3, the last one acknowledged.',
    rows: [
      {
        table: 'node',
        key: '(17)',
        expected: '{"id":17,"version":2,"data":"k3Zp"}',
        recovered: '{"id":17,"version":1,"data":"aQ0x"}',
      },
      {
        table: 'link',
        key: '(17, 4, 123456789)',
        expected: '{"visibility":1,"time":1700000012}',
        recovered: null,
      },
      { table: 'link.by_type', key: '(9, 123456789, 1)', expected: null, recovered: '(9, 2)' },
    ],
    differingRows: 7,
    reproduction: { files: { 'db/CURRENT': 'TUFOSUZFU1Q=' } },
    ...changes,
  };
}

export function recoveries(
  result: number,
  scheme: string,
  medium: Timing['medium'],
  times: readonly number[],
): Timing[] {
  return times.map((milliseconds, point) => ({
    result,
    scheme,
    measure: 'recovery',
    medium,
    transactions: 40 * (point + 1),
    milliseconds,
  }));
}

/** Every failure that a cause names is there. */
export function filesOf(results: readonly Result[], timings: Timing[] = []): ResultFiles {
  const failures = results.flatMap(({ scheme, workload, model, causes }) =>
    causes.flatMap(({ failure, title }) =>
      failure === null ? [] : [[failure, sampleFailure({ scheme, workload, model, title })] as const],
    ),
  );
  const description = 'Five persistence schemes, crashed at every file operation.';
  return {
    summary: { formatVersion: FORMAT_VERSION, name: 'WAL, active flush and PASV', description, results },
    timings,
    failures: new Map(failures),
  };
}

function fiveSchemes(changes: Partial<Result> = {}): Result[] {
  return [
    sampleResult({
      scheme: 'wal',
      states: 2612,
      bytesWritten: { binlog: 204_800, wal: 184_320, flush: 120_000, compaction: 80_000, manifest: 4000 },
      syncs: 500,
      syncsByKind: { binlog: 210, wal: 210, flush: 18, compaction: 4, manifest: 26, directory: 32 },
      replayedItems: { median: 180, max: 420 },
      ...changes,
    }),
    sampleResult({
      scheme: 'wal-off',
      bytesWritten: { binlog: 204_800, wal: 0, flush: 120_000, compaction: 80_000, manifest: 4000 },
      replayedItems: { median: 910, max: 1820 },
      ...changes,
    }),
    sampleControl(changes),
    sampleResult({
      scheme: 'act-50',
      bytesWritten: { binlog: 204_800, wal: 0, flush: 150_000, compaction: 190_000, manifest: 7000 },
      syncs: 350,
      syncsByKind: { binlog: 210, wal: 0, flush: 34, compaction: 8, manifest: 46, directory: 52 },
      replayedItems: { median: 96, max: 240 },
      ...changes,
    }),
    sampleResult(changes),
  ];
}

export function typicalFiles(): ResultFiles {
  const results = fiveSchemes();
  const timings = results.flatMap(({ scheme }, index): Timing[] => {
    const scale = [2, 6, 0.5, 1.5, 1][index];
    return [
      ...recoveries(
        index,
        scheme,
        'disk',
        [4, 5, 7, 8, 12].map((time) => time * scale),
      ),
      ...recoveries(index, scheme, 'simulator', [0.25, 0.5, 0.75]),
      {
        result: index,
        scheme,
        measure: 'search',
        medium: 'simulator',
        transactions: 200,
        milliseconds: 9000,
      },
    ];
  });
  return filesOf(results, timings);
}

/** 85 results in four parts. pasv fails in one, one has no state, and one control is not caught. */
export function campaignFiles(): ResultFiles {
  const models = ['process', 'ext4-journal', 'ext4', 'xfs', 'btrfs', 'ext4-writeback', 'posix'];
  const results = [
    ...['linkbench', 'kv'].flatMap((workload) =>
      models.flatMap((model, rank) =>
        fiveSchemes({ part: 'models', workload, model, states: 2400 + 100 * rank }),
      ),
    ),
    ...fiveSchemes({
      part: 'faults',
      faults: { eio: 31, fsync: 12, bitrot: 200, enospc: 0 },
      damage: { harmless: 80, detected: 114, undecidable: 6 },
    }),
    ...fiveSchemes({ part: 'kills', method: 'kill', model: 'process', states: 2400 }),
    ...fiveSchemes({ part: 'relaxed', method: 'script', syncBinlog: 10 }),
  ];
  const change = (index: number, changes: Partial<Result>) =>
    results.splice(index, 1, { ...results[index], ...changes });
  change(24, {
    ...withViolations({ 'lsn-mismatch': 3 }, 3),
    causes: [
      { title: 'lsn-mismatch: a rename was lost', kinds: ['lsn-mismatch'], states: 3, failure: 'pasv-1' },
    ],
  });
  change(78, { states: 0 });
  change(82, { ...withViolations({}, 0), causes: [] });
  return filesOf(
    results,
    results.flatMap(({ scheme }, index) => recoveries(index, scheme, 'simulator', [1, 2, 2.5 + (index % 5)])),
  );
}

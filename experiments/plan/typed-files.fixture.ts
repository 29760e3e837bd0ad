/** One experiment, clean and as people type it. */

export const CLEAN = {
  name: 'Sizes',
  scheme: ['wal', 'act-5'],
  workload: 'kv',
  model: 'ext4',
  transactions: 10_000,
  maxStates: 2500,
  timeoutMs: 60_000,
  binlogSegmentBytes: 67_108_864,
  engine: { writeBufferSize: [65_536, 1_048_576], atomicFlush: false, blockCache: { capacity: 8192 } },
  faults: ['slow', { kind: 'enospc', file: 'wal', nth: 1000 }],
};

export const TYPED = {
  'mine.json': `{
    "$schema": "./experiment.schema.json",
    "name": "Sizes", // in the report
    "scheme": ["WAL", "Act-5",],
    "workload": "KV", "model": " Ext4",
    "transactions": "10k", "maxStates": "2,500", "timeoutMs": "1 min",
    /* four tables */ "binlogSegmentBytes": "64MB",
    "engine": { "writeBufferSize": ["64 KiB", "1M"], "atomicFlush": "off", "blockCache": { "capacity": "8k" }, },
    "faults": ["Slow", { "kind": "ENOSPC", "file": "WAL", "nth": "1k" }],
  }`,
  'mine.yaml': `# yaml-language-server: $schema=./experiment.schema.json
name: Sizes
scheme: [Wal, ACT-5]
workload: Kv
model: EXT4
transactions: 10_000
maxStates: 2.5k
timeoutMs: 60s
binlogSegmentBytes: 64 MiB
engine:
  writeBufferSize:
    - 64KB
    - 1 MB
  atomicFlush: no
  blockCache: { capacity: 8KiB }
faults:
  - slow
  - { kind: enospc, file: wal, nth: 1e3 }
`,
};

/** Each is wrong in a way that a JSON Schema can see, with what the reader says about it. */
export const WRONG = [
  [{ scheme: undefined }, /scheme: missing; use one of wal,/],
  [
    { scheme: undefined, parts: [{ name: 'a', scheme: 'wal' }, { name: 'b' }] },
    /parts\[1\]\.scheme: missing/,
  ],
  [
    { scheme: ['wal', 'pasvv'] },
    /scheme\[1\]: unknown scheme "pasvv"; did you mean pasv\?.* under "modules"$/,
  ],
  [{ scheme: 'act-N' }, /did you mean act-N, with a number from 1 for N\?/],
  [{ parts: [{ name: 'a', model: 'etx4' }] }, /parts\[0\]\.model: unknown model "etx4"; did you mean ext4\?/],
  [{ workload: 'TPC-C' }, /did you mean tpcc\?/],
  [{ max_states: 5 }, /max_states: unknown setting; did you mean maxStates\?/],
  [{ seed: 1, Seed: 2 }, /Seed: differs only in letter case from seed, which is set too/],
  [{ part: [{ name: 'a' }] }, /part: unknown setting; did you mean parts\?/],
  [{ matrix: { seed: [1, 2] } }, /give any setting a list of values/],
  [{ writeBufferSize: 4096 }, /an option of the engine; set it under engine/],
  [{ parts: [{ seed: 1 }] }, /parts\[0\]\.name: missing/],
  [{ parts: [{ name: 'a', modules: 'a.js' }] }, /parts\[0\]\.modules: belongs at the top of the file/],
  [{ engine: { write_buffer_size: 1 } }, /engine\.write_buffer_size: .*did you mean writeBufferSize\?/],
  [{ engine: { blockCache: { capasity: 1 } } }, /engine\.blockCache\.capasity: .*did you mean capacity\?/],
  [{ engine: { compression: ['lz4', 'snapy'] } }, /engine\.compression\[1\]: .*did you mean snappy\?/],
  [{ engine: { writeBufferSize: '64m' } }, /"64m" is ambiguous/],
  [{ families: { node_primary: { atomicFlush: true } } }, /belongs to the whole database/],
  [{ transactions: '1,5' }, /transactions: "1,5" is ambiguous/],
  [{ transactions: '10KB' }, /has the wrong unit/],
  [{ transactions: [[1, 2]] }, /transactions\[0\]: must be a whole number/],
  [{ transactions: [] }, /transactions: must not be empty/],
  [{ nested: 6 }, /nested: must be a whole number from 0 to 5, not 6/],
  [{ faults: 'eio' }, /faults: must be a list, not "eio"/],
  [{ faults: ['eio', ['kill']] }, /faults\[0\]: "eio" is ambiguous beside lists/],
  [{ faults: [{ kind: 'fsnyc' }] }, /faults\[0\]\.kind: .*did you mean fsync\?/],
  [{ faults: [{ kind: 'enospc', stayFull: true }] }, /faults\[0\]\.stayFull: .*did you mean staysFull\?/],
  [{ crashes: [{ transacton: 5 }] }, /crashes\[0\]\.transacton: .*did you mean transaction\?/],
  [{ crashes: [{ event: 'wal-synced', nht: 2 }] }, /crashes\[0\]\.nht: .*did you mean nth\?/],
  [{ name: 2024 }, /name: must be text, not 2024; put it in quotes/],
  [{ formatVersion: 2 }, /this release reads version 1 only/],
].map(([settings, message]) => [JSON.parse(JSON.stringify({ scheme: 'wal', ...settings })), message]);

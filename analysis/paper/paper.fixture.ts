/** Made-up raw files with every experiment in them. No figure here was measured. */

import type { Cell, ExactValue, Latency, Measurement, PaperFiles, ThroughputWindow } from './records.js';

/** One factor to each repetition. A scheme's noise is this list, turned by the length of its name. */
const NOISE = [1, 1.02, 0.98, 1.01, 0.99];
const SPEEDS = {
  wal: 1000,
  'wal-lazy': 1400,
  'wal-off': 1500,
  pasv: 1500,
  'atomic-flush': 1500,
  'pasv-bounded': 1490,
};
const ACTS = ['act-100', 'act-200', 'act-500', 'act-1000', 'act-2000'];
const OPERATIONS = {
  load: ['all', 'load-nodes', 'load-links', 'load-counts'],
  run: [
    'all',
    'add-node',
    'update-node',
    'delete-node',
    'add-link',
    'update-link',
    'delete-link',
    'get-node',
  ],
};

export function cellOf(
  experiment: string,
  phase: string,
  scheme: string,
  variable = '',
  level: number | null = null,
): Cell {
  const workload = /tpcc|bounded/.test(experiment) ? 'tpcc' : 'linkbench';
  return { experiment, workload, phase, scheme, variable, level };
}

/** One row to each value, as repetitions 1, 2 and so on. */
export function repeated(
  cell: Cell,
  metric: string,
  values: readonly number[],
  host = 'host-a',
): Measurement[] {
  return values.map((value, at) => ({ ...cell, repetition: at + 1, host, point: 0, metric, value }));
}

export function exact(cell: Cell, metrics: Record<string, number>, point = 0): ExactValue[] {
  return Object.entries(metrics).map(([metric, value]) => ({ ...cell, point, metric, value }));
}

export function paperFiles(measurements: Measurement[] = [], values: ExactValue[] = []): PaperFiles {
  return {
    manifest: {
      formatVersion: 1,
      version: '0.0.0',
      commit: 'abc123',
      dirty: false,
      scale: 'test',
      factor: 1,
      seed: 1,
      repetitions: 5,
      scaleFactors: [
        { experiment: 'linkbench', quantity: 'memtable', unit: 'bytes', paper: 2 ** 26, ours: 2 ** 16 },
      ],
      experiments: [
        {
          id: 'crash-periods',
          description: 'Made up.',
          settings: { expect: { 'wal-off-unsafe': 'violations' } },
        },
      ],
      hosts: { 'host-a': { cores: 2 } },
      pageCache: 'The page cache is warm.',
      notes: ['linkbench: A note on LinkBench.', 'A general note.'],
    },
    summary: { formatVersion: 1, kind: 'paper', values },
    measurements,
    throughput: [],
    latencies: [],
  };
}

export function wholePaper(): PaperFiles {
  const [measurements, throughput, latencies]: [Measurement[], ThroughputWindow[], Latency[]] = [[], [], []];
  const values: ExactValue[] = [];
  const trials = (cell: Cell) =>
    NOISE.map((_, at) => ({
      trial: { ...cell, repetition: at + 1, host: 'host-a' },
      noise: NOISE[(at + cell.scheme.length) % NOISE.length],
    }));
  const timed = (cell: Cell, boost = 1) => {
    const speed =
      boost * (SPEEDS[cell.scheme as keyof typeof SPEEDS] ?? 600 + 100 * ACTS.indexOf(cell.scheme));
    for (const { trial, noise } of trials(cell)) {
      const seconds = 20_000 / (speed * noise);
      const counts = {
        requests: 20_000,
        commits: 6000,
        syncs: cell.scheme === 'wal' ? 12_000 : 6000,
        ...written(cell.scheme),
      };
      measurements.push(
        ...exact(cell, { seconds, throughput: speed * noise, ...counts }).map((row) => ({
          ...row,
          ...trial,
        })),
      );
      if (cell.level !== null) continue;
      for (let step = 1; step <= 8; step++)
        throughput.push({
          ...trial,
          seconds: (seconds * step) / 8,
          throughput: speed * (noise + 0.2 / step),
        });
      for (const operation of OPERATIONS[cell.phase as 'load' | 'run']) {
        const mean = 1e6 / ((operation === 'get-node' ? 9000 : speed) * noise);
        latencies.push({
          ...trial,
          operation,
          count: 20_000,
          mean,
          p50: mean,
          p99: 4 * mean,
          p999: 9 * mean,
          p9999: 20 * mean,
          max: 30 * mean,
        });
      }
    }
  };
  const recovered = (cell: Cell, items: number, point = 0) => {
    for (const { trial, noise } of trials(cell)) {
      const metrics = { recoveryMs: (items / 50) * noise, violations: 0, ...replayed(cell.scheme, items) };
      measurements.push(...exact(cell, metrics, point).map((row) => ({ ...row, ...trial })));
    }
  };

  for (const scheme of ['wal', 'wal-off']) timed(cellOf('double-logging', 'load', scheme));
  for (const scheme of Object.keys(SPEEDS)) {
    for (const phase of ['load', 'run']) timed(cellOf('linkbench', phase, scheme));
    timed(cellOf('tpcc', 'run', scheme));
    recovered(cellOf('recovery', 'recovery', scheme), scheme === 'wal' ? 4000 : 5000);
  }
  for (const [rank, scheme] of ['pasv', ...ACTS].entries()) {
    timed(cellOf('active-flush', 'load', scheme));
    for (let point = 1; point <= 10; point++) {
      recovered(
        cellOf('active-flush', 'recovery', scheme),
        1000 * (rank || 2.5) + 100 * rank * (point % 4),
        point,
      );
    }
  }
  for (const level of [1000, 1900, 10_000]) {
    for (const [scheme, items] of Object.entries({
      pasv: level,
      'wal-off': 40 * level,
      'pasv-bounded': 900 + level / 100,
    })) {
      recovered(cellOf('tpcc-recovery', 'recovery', scheme, 'requests', level), items);
      if (scheme === 'wal-off') continue;
      values.push(
        ...exact(cellOf('bounded', 'recovery', scheme, 'requests', level), replayed(scheme, items)),
      );
      values.push(...exact(cellOf('bounded', 'run', scheme, 'requests', level), written(scheme)));
    }
  }
  for (const period of [1, 2, 3]) {
    for (const [scheme, violations] of Object.entries({ pasv: 0, 'wal-off-unsafe': 7 })) {
      values.push(
        ...exact(cellOf('crash-periods', 'recovery', scheme, 'period', period), {
          states: 100 * period,
          violations,
        }),
      );
    }
  }
  for (const scheme of ['wal', 'wal-lazy', 'pasv']) {
    for (const level of [1, 0]) {
      timed(cellOf('durability', 'run', scheme, 'syncBinlog', level), level === 0 ? 3 : 1);
      values.push(
        ...exact(cellOf('durability', 'recovery', scheme, 'syncBinlog', level), {
          lostCommits: level === 0 ? 41 : 0,
        }),
      );
    }
    for (const clients of [1, 4, 16]) {
      timed(
        cellOf('sweep-clients', 'run', scheme, 'clients', clients),
        scheme === 'wal' ? { 1: 1, 4: 1.5, 16: 2 }[clients] : 1,
      );
    }
  }
  return { ...paperFiles(measurements, values), throughput, latencies };
}

function written(scheme: string): Record<string, number> {
  const walBytes = ['wal', 'wal-lazy'].includes(scheme) ? 6e6 : 0;
  const compactionBytes = scheme === 'pasv-bounded' ? 6e6 : 5e6;
  return { binlogBytes: 4e6, walBytes, flushBytes: 3e6, compactionBytes, manifestBytes: 1e4 };
}

function replayed(scheme: string, items: number): Record<string, number> {
  const retainedWalBytes = scheme === 'wal' ? 150 * items : 0;
  return {
    replayedItems: items,
    recoveryBytesRead: 100 * items,
    retainedBinlogBytes: 110 * items,
    retainedWalBytes,
  };
}

export const HOSTILE = '=<script>alert(1)</script> "q" \'s\' **b** [l](u) | $x$ \\input{f} 100% & #_^~';

/** One figure's worth of data, with this text wherever a user's may stand. */
export function hostilePaper(text = HOSTILE): PaperFiles {
  const cells = ['pasv', text, '__proto__'].flatMap((scheme) =>
    [1, 2].map((level) => ({ ...cellOf('sweep-clients', 'run', scheme, text, level), workload: text })),
  );
  const claimed = ['pasv', 'wal', text].map((scheme) => cellOf('tpcc', 'run', scheme, text, 1));
  const files = paperFiles([
    ...[...cells, ...claimed].flatMap((cell) => repeated(cell, 'throughput', NOISE, text)),
    ...repeated(cellOf(text, text, text), text, NOISE, text),
  ]);
  const manifest = {
    ...files.manifest,
    ...{
      version: text,
      commit: text,
      scale: text,
      pageCache: text,
      notes: [text],
      hosts: { [text]: { [text]: text } },
    },
    experiments: [{ id: 'sweep-clients', description: text, settings: { [text]: [text] } }],
    scaleFactors: [{ experiment: text, quantity: text, unit: 'x', paper: 2, ours: 1 }],
  };
  return { ...files, manifest };
}

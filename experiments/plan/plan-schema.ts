import { z } from 'zod';
import { MAX_SEGMENT_BYTES } from '../../engine/relational/store-options.js';
import { ISOLATION_LEVELS } from '../../engine/relational/transaction.js';
import { findScheme, SCHEME_NAMES } from '../../engine/schemes/registry.js';
import { SYNC_FAILURES } from '../../faultfs/faults/fault-injector.js';
import { MODEL_NAMES } from '../../faultfs/models.js';
import { WORKLOADS } from '../../workloads/registry.js';
import { STORE_FILE_KINDS } from '../file-kinds.js';

export const FAULT_KINDS = ['eio', 'enospc', 'fsync', 'kill', 'bitrot', 'slow'] as const;
export type FaultKind = (typeof FAULT_KINDS)[number];

/** After a fault: recovery in the same process, in a new one, or in a new one after the cache is evicted. */
export const AFTERMATHS = ['resume', 'restart', 'evict'] as const;
export type Aftermath = (typeof AFTERMATHS)[number];

export const EVENT_NAMES = [
  'binlog-synced',
  'wal-synced',
  'memtable-sealed',
  'table-written',
  'manifest-synced',
  'flush-installed',
  'compaction-installed',
] as const;

/** It runs on the bare engine, with no tables and no binlog. */
export const ENGINE_WORKLOAD = 'engine';
export const WORKLOAD_NAMES = [...WORKLOADS.map((workload) => workload.name), ENGINE_WORKLOAD];

function shown(value: unknown): string {
  return typeof value === 'number' ? String(value) : (JSON.stringify(value) ?? 'nothing').slice(0, 60);
}

function whole(least: number, most = 1e9) {
  const error = ({ input }: { input?: unknown }): string =>
    `must be a whole number from ${least} to ${most}, not ${shown(input)}`;
  return z.int({ error }).min(least, { error }).max(most, { error });
}

function amount(most: number) {
  const error = ({ input }: { input?: unknown }): string =>
    `must be a number from 0 to ${most}, not ${shown(input)}`;
  return z.number({ error }).min(0, { error }).max(most, { error });
}

function unknownName(what: string, names: readonly string[]) {
  return ({ input }: { input?: unknown }): string =>
    `unknown ${what} ${shown(input)}; use one of ${names.join(', ')}`;
}

function oneOf<const Names extends readonly string[]>(what: string, names: Names) {
  return z.enum(names, { error: unknownName(what, names) });
}

const file = oneOf('kind of file', STORE_FILE_KINDS);
const nth = whole(1).default(1);
const target = { file: file.optional(), nth, afterwards: oneOf('aftermath', AFTERMATHS).default('resume') };
const CHANGES = ['create', 'write', 'truncate', 'sync', 'syncDirectory', 'rename', 'unlink'] as const;

const scriptedFault = z.discriminatedUnion(
  'kind',
  [
    z.strictObject({
      kind: z.literal('eio'),
      operation: oneOf('operation', ['read', 'write', 'rename', 'open', 'create', 'unlink']),
      ...target,
    }),
    z.strictObject({ kind: z.literal('enospc'), staysFull: z.boolean().default(true), ...target }),
    z.strictObject({
      kind: z.literal('fsync'),
      behaviour: oneOf('behaviour', SYNC_FAILURES).default('clean'),
      ...target,
    }),
    z.strictObject({ kind: z.literal('kill'), operation: oneOf('operation', CHANGES), ...target }),
    z.strictObject({ kind: z.literal('bitrot'), file }),
  ],
  { error: 'a scripted fault needs the kind eio, enospc, fsync, kill or bitrot' },
);
export type ScriptedFault = z.output<typeof scriptedFault>;

const scriptedCrash = z.union(
  [
    z.strictObject({ transaction: whole(1) }),
    z.strictObject({
      operation: oneOf('operation', CHANGES),
      file: file.optional(),
      nth,
      when: oneOf('moment', ['before', 'after']).default('after'),
    }),
    z.strictObject({ event: oneOf('event', EVENT_NAMES), family: z.string().optional(), nth }),
  ],
  { error: 'a crash needs one of the keys transaction, operation and event' },
);
export type ScriptedCrash = z.output<typeof scriptedCrash>;

const unknownScheme = unknownName('scheme', SCHEME_NAMES);
/** The engine checks its own options, so that each new one can be set here at once. */
const engineOptions = z.record(z.string(), z.json());

/** All that fixes one result. What may be left out has a default that depends on the rest, or is varied. */
export const planSchema = z.strictObject({
  part: z.string().default(''),
  scheme: z
    .string({ error: unknownScheme })
    .refine((name) => findScheme(name) !== undefined, { error: unknownScheme }),
  workload: oneOf('workload', WORKLOAD_NAMES).default('linkbench'),
  model: oneOf('model', MODEL_NAMES).default('posix'),
  seed: whole(0, Number.MAX_SAFE_INTEGER).default(1),
  expect: oneOf('expectation', ['safe', 'violations']).optional(),

  transactions: whole(0).default(200),
  clients: whole(1, 1000).optional(),
  isolation: oneOf('isolation level', ISOLATION_LEVELS).optional(),
  load: whole(1).optional(),
  scale: amount(1).optional(),
  columnFamilies: z.record(z.string(), z.string('must be the name of a column family')).optional(),
  maxDegree: whole(0).optional(),
  loadBatchRows: whole(1).optional(),

  syncBinlog: whole(0).default(1),
  binlogSegmentBytes: whole(1, MAX_SEGMENT_BYTES).optional(),
  engine: engineOptions.default({}),
  families: z.record(z.string(), engineOptions).default({}),
  stepsPerTurn: amount(1000).optional(),

  crashes: z.array(scriptedCrash).min(1, 'must name at least one crash').optional(),
  sigkills: whole(0, 100_000).default(0),
  faults: z.array(z.union([oneOf('fault', FAULT_KINDS), scriptedFault])).default([]),
  syncDelayMs: amount(10_000).default(2),
  byteDelayNs: amount(1e6).default(0),
  runs: whole(1, 100_000).optional(),

  maxStates: whole(1).default(5000),
  exhaustiveLimit: whole(1, 1_000_000).default(64),
  samples: whole(0, 1_000_000).default(8),
  nested: whole(0, 5).default(0),
  nestedStates: whole(1, 10_000).default(3),
  rounds: whole(1, 10_000).default(1),
  roundTransactions: whole(1).default(3),
  timeoutMs: whole(500).default(30_000),
  timedRecoveries: whole(0, 1000).default(0),
});

export type Plan = Readonly<z.output<typeof planSchema>>;

/** The settings of one result. experiment-file.ts and matrix.ts expand a file into plans, and run-settings.ts a plan into runs. */

import { z } from 'zod';
import { MAX_SEGMENT_BYTES } from '../../engine/relational/store-options.js';
import { ISOLATION_LEVELS } from '../../engine/relational/transaction.js';
import { SYNC_FAILURES } from '../../faultfs/faults/fault-injector.js';
import { folded, nameTyped, unknownName } from './document/parse-with.js';
import {
  amount,
  flag,
  inAnyCase,
  MILLISECONDS,
  NANOSECONDS,
  nameForms,
  oneOf,
  size,
  typedValue,
  whole,
} from './document/typed-values.js';
import { engineSchema, familySchema } from './engine-schema.js';
import { STORE_FILE_KINDS } from './file-kinds.js';
import { findScheme, modelNames, schemeNames, workloadNames } from './modules/catalog.js';

const OWN_HINT = 'for one of your own, name its module with --module FILE or under "modules"';
/** As in `act-N`, which stands for a family of schemes. */
const NUMBERED = /-N$/;

export const schemeName = catalogName('scheme', schemeNames, (typed) => {
  const name = folded(typed);
  return findScheme(name) && name;
});
const workloadName = catalogName('workload', workloadNames);
export const modelName = catalogName('model', modelNames);

function catalogName(
  what: string,
  names: () => string[],
  find = (typed: string): string | undefined => nameTyped(typed, names()),
) {
  const forms = nameForms(
    names().map((name) => name.replace(NUMBERED, '-50')),
    names().map((name) => inAnyCase(name).replace(/-\[nN\]$/, '-[1-9]\\d{0,8}')),
  );
  return typedValue(forms, (input, refuse): string => {
    const name = typeof input === 'string' ? find(input) : undefined;
    if (name !== undefined) return name;
    const problem = unknownName(what, input, names()).replace(/-N\? /, '-N, with a number from 1 for N? ');
    return refuse(typeof input === 'string' ? `${problem}; ${OWN_HINT}` : problem);
  });
}

export { ENGINE_WORKLOAD } from './modules/catalog.js';

export const FAULT_KINDS = [
  'eio',
  'enospc',
  'fsync',
  'kill',
  'bitrot',
  'lost-file',
  'misdirected',
  'stale',
  'slow',
] as const;
/** Those that change what was synced. */
export const DAMAGE_FAULTS = ['bitrot', 'lost-file', 'misdirected'] as const;
export type FaultKind = (typeof FAULT_KINDS)[number];

/** After a fault: recovery in the same process, in a new one, or in a new one after the cache is evicted. */
export const AFTERMATHS = ['resume', 'restart', 'evict'] as const;
export type Aftermath = (typeof AFTERMATHS)[number];

const EVENT_NAMES = [
  'binlog-synced',
  'wal-synced',
  'memtable-sealed',
  'table-written',
  'manifest-synced',
  'flush-installed',
  'compaction-installed',
] as const;

const file = oneOf('kind of file', STORE_FILE_KINDS).describe('The kind of file.');
const nth = whole(1).default(1).describe('Which such moment, counted from the creation of the store.');
const target = {
  file: file.optional(),
  nth,
  afterwards: oneOf('aftermath', AFTERMATHS).default('resume').describe('How a failed store comes back.'),
};
const change = oneOf('operation', [
  'create',
  'write',
  'truncate',
  'sync',
  'syncDirectory',
  'rename',
  'unlink',
]).describe('The file operation.');

const SCRIPTED_KINDS = ['eio', 'enospc', 'fsync', 'kill', 'bitrot'];
const kind = <Kind extends FaultKind>(name: Kind, description: string) =>
  z.literal(name).meta({ ...nameForms([name]), const: undefined, description });

const scriptedFault = z.preprocess(
  (fault) => {
    const typed = (fault as { kind?: unknown } | null)?.kind;
    return typeof typed === 'string' ? { ...(fault as object), kind: folded(typed) } : fault;
  },
  z.discriminatedUnion(
    'kind',
    [
      z.strictObject({
        kind: kind('eio', 'Fails one call.'),
        operation: oneOf('operation', ['read', 'write', 'rename', 'open', 'create', 'unlink']).describe(
          'The file operation.',
        ),
        ...target,
      }),
      z.strictObject({
        kind: kind('enospc', 'Lands part of a write.'),
        staysFull: flag().default(true).describe('Writes fail until the store has reported it.'),
        ...target,
      }),
      z.strictObject({
        kind: kind('fsync', 'Fails a sync.'),
        behaviour: oneOf('behaviour', SYNC_FAILURES)
          .default('clean')
          .describe('What becomes of the pages that were not written.'),
        ...target,
      }),
      z.strictObject({ kind: kind('kill', 'The process dies before a call.'), operation: change, ...target }),
      z.strictObject({ kind: kind('bitrot', 'Flips one synced bit in each crash state.'), file }),
    ],
    {
      error: ({ input }) =>
        `a scripted fault needs the kind: ${unknownName('kind', (input as { kind?: unknown } | null)?.kind, SCRIPTED_KINDS)}`,
    },
  ),
);
export type ScriptedFault = z.output<typeof scriptedFault>;

const scriptedCrash = z.union(
  [
    z.strictObject({
      transaction: whole(1).describe('Straight after this transaction after the load is acknowledged.'),
    }),
    z.strictObject({
      operation: change,
      file: file.optional(),
      nth,
      when: oneOf('moment', ['before', 'after']).default('after').describe('On which side of the operation.'),
    }),
    z.strictObject({
      event: oneOf('event', EVENT_NAMES).describe('Straight after this event.'),
      family: z.string().optional().describe('The column family of the event; any if left out.'),
      nth,
    }),
  ],
  { error: 'a crash needs one of the keys transaction, operation and event' },
);
export type ScriptedCrash = z.output<typeof scriptedCrash>;

const fault = z.union([oneOf('fault', FAULT_KINDS), scriptedFault], 'must be a kind of fault, or an object');

/** All that fixes one result. What may be left out has a default that depends on the rest, or is varied. */
export const planSchema = z.strictObject({
  part: z.string().default(''),
  scheme: schemeName.describe('How commits are made durable, and recovered.'),
  workload: workloadName.default('linkbench').describe('The tables, the load and the requests.'),
  model: modelName.default('posix').describe('What a power cut may do with changes that were not synced.'),
  seed: whole(0, Number.MAX_SAFE_INTEGER)
    .default(1)
    .describe('Fixes the requests, the interleaving, the faults and the samples.'),
  expect: oneOf('expectation', ['safe', 'violations'])
    .optional()
    .describe("violations marks a negative control, which must fail. The scheme's own claim if left out."),

  transactions: whole(0).default(200).describe('Committed write transactions after the load.'),
  clients: whole(1, 1000).optional().describe('Their transactions interleave, and share commit groups.'),
  isolation: oneOf('isolation level', ISOLATION_LEVELS).optional().describe('Of every transaction.'),
  load: whole(1).optional().describe("The size of the load: LinkBench's ids, kv's keys, tpcc's warehouses."),
  scale: amount(1).optional().describe('For tpcc: the fraction of its full cardinalities.'),
  columnFamilies: z
    .record(z.string(), z.string('must be the name of a column family'))
    .optional()
    .describe('For tpcc: the column family of a table, or of a table.index.'),
  maxDegree: whole(0).optional().describe('For linkbench: the most links that the load gives one node.'),
  loadBatchRows: whole(1).optional().describe('Rows in one transaction of the load.'),

  syncBinlog: whole(0).default(1).describe('Syncs the binlog every Nth commit group; 0 is never.'),
  binlogSegmentBytes: size(1, MAX_SEGMENT_BYTES)
    .optional()
    .describe('The size at which the binlog rotates. Four memtables if left out.'),
  engine: engineSchema.default({}).describe('Options of the database, and of all its column families.'),
  families: z
    .record(z.string(), familySchema)
    .default({})
    .describe('Options of single column families, by name.'),
  newFolder: flag()
    .optional()
    .describe('Puts the store into store/, which it must create, and not into the root of the disk.'),
  stepsPerTurn: amount(1000)
    .optional()
    .describe('Mean steps of background work between two steps of a commit.'),

  crashes: z
    .array(scriptedCrash)
    .min(1, 'must name at least one crash')
    .optional()
    .describe('Scripted crashes, in place of all crash points.'),
  sigkills: whole(0, 100_000)
    .default(0)
    .describe('Real kills, in place of the simulator. It needs the model process.'),
  faults: z.array(fault).default([]).describe('Kinds of fault to draw at random, and scripted ones.'),
  syncDelayMs: amount(10_000, MILLISECONDS)
    .default(2)
    .describe('With the fault slow: the delay of each sync.'),
  byteDelayNs: amount(1e6, NANOSECONDS).default(0).describe('With the fault slow: the delay of each byte.'),
  runs: whole(1, 100_000)
    .optional()
    .describe('Recorded runs. All but the first vary what the file leaves open.'),

  variedRuns: whole(0, 100_000)
    .default(0)
    .describe(
      'Short runs that are added, with other workloads, faults and options. Their states come on top.',
    ),
  auditSyncs: flag()
    .optional()
    .describe('After a search without violations, repeats it without each sync of the store in turn.'),
  maxStates: whole(1).default(5000).describe('Crash states for each result. Nested ones come on top.'),
  exhaustiveLimit: whole(1, 1_000_000)
    .default(1024)
    .describe(
      'A crash point with no more choices than this, among the effects that recovery observes, gets all of them.',
    ),
  samples: whole(0, 1_000_000).default(8).describe('Random choices at each other crash point.'),
  nested: whole(0, 5).default(0).describe('How deep recoveries are crashed in turn.'),
  nestedStates: whole(1, 10_000).default(3).describe('Crashes in each such recovery.'),
  rounds: whole(1, 10_000).default(1).describe('Rounds of work, crash and recovery after each state.'),
  roundTransactions: whole(1).default(3).describe('Transactions in each round.'),
  timeoutMs: whole(500, 1e9, MILLISECONDS)
    .default(30_000)
    .describe('A state that takes longer to check has hung.'),
  timedRecoveries: whole(0, 1000)
    .default(0)
    .describe('Crash points whose recovery is timed on the real disk.'),
});

export type Plan = Readonly<z.output<typeof planSchema>> & {
  /** The settings that were left to their defaults, and that varied runs may therefore change. */
  readonly unset?: readonly string[];
  /** In an audit: the call site whose syncs do nothing. */
  readonly droppedSync?: string;
};

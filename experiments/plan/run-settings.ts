import type { Json } from '../../analysis/results/results.js';
import { EngineError } from '../../engine/lsm/errors.js';
import {
  type ColumnFamilyOptions,
  type DatabaseOptions,
  DEFAULT_DATABASE_OPTIONS,
  resolveDatabaseOptions,
  resolveFamilyOptions,
} from '../../engine/lsm/options/options.js';
import type { SchemeDefinition } from '../../engine/relational/persistence-scheme.js';
import { SYSTEM_FAMILY } from '../../engine/relational/system-family.js';
import { ISOLATION_LEVELS } from '../../engine/relational/transaction.js';
import { Random } from '../../faultfs/random.js';
import { secondaryIndexes, type Workload, type WorkloadDefinition } from '../../workloads/workload.js';
import { FAMILIES } from './engine-families.js';
import type { EngineOptions } from './engine-schema.js';
import { ENGINE_WORKLOAD, findScheme, findWorkload } from './modules/catalog.js';
import type { Plan } from './plan-schema.js';

/** What one recorded run uses. Run 0 has the plan's own settings, and later ones vary what it left open. */
export interface RunSettings {
  readonly plan: Plan;
  readonly run: number;
  readonly scheme: SchemeDefinition;
  readonly workload: Workload;
  readonly load: number;
  readonly clients: number;
  readonly isolation: (typeof ISOLATION_LEVELS)[number];
  readonly stepsPerTurn: number;
  readonly binlogSegmentBytes: number;
  readonly engine: EngineOptions;
  /** Never depends on the scheme, so that every scheme gets the same requests, faults and options. */
  readonly random: Random;
}

/** Small enough that 200 transactions bring flushes in every busy family, and compactions. */
export const DEFAULT_WRITE_BUFFER_SIZE = 4096;

/**
 * Tables that only the load writes to, each with a busy family to put it in. In a family of its own it holds PASV's global
 * point inside the load, and no later purge or start of a replay would be tested.
 */
const IDLE_TABLES: Readonly<Record<string, Readonly<Record<string, string>> | undefined>> = {
  kv: { owner: 'account_primary' },
  tpcc: { item: 'stock_primary' },
};

const NO_TABLES: WorkloadDefinition = {
  name: ENGINE_WORKLOAD,
  description: '',
  defaultLoad: 10,
  create: () => ({
    tables: [],
    load: () => [],
    requests: () => {
      throw new TypeError('the bare engine has a driver of its own');
    },
    brokenInvariants: () => [],
  }),
};

export function runSettings(plan: Plan, run: number): RunSettings {
  // Run 0 is the same under every model, so that costs compare. The others may as well cover more ground.
  const random = run === 0 ? new Random(plan.seed, run) : new Random(plan.seed, run, plan.model);
  const vary = random.fork('options');
  const choose = <T>(usual: T, others: readonly T[]): T => (run === 0 ? usual : vary.pick(others));
  const usual = {
    writeBufferSize: DEFAULT_WRITE_BUFFER_SIZE,
    maxWriteBufferNumber: 3,
    maxBackgroundFlushes: 2,
    ...plan.engine,
  };
  const chosen = run === 0 ? usual : variedOptions(usual, plan, vary);
  const bufferBytes = Number(chosen.writeBufferSize) || DEFAULT_WRITE_BUFFER_SIZE;
  const segmentBytes = Math.min(2 ** 26, bufferBytes * choose(4, [1, 4, 16]));
  const stepsPerTurn = choose(1, [0.05, 0.3, 1, 4]);
  const clients = choose(1, [1, 1, 2, 4]);
  const definition = findWorkload(plan.workload) ?? NO_TABLES;
  const load = plan.load ?? definition.defaultLoad;
  const isOpen = run > 0 && plan.columnFamilies === undefined && Object.keys(plan.families).length === 0;
  const joins = isOpen && random.fork('families').chance(0.75) && IDLE_TABLES[plan.workload];
  return {
    plan,
    run,
    scheme: findScheme(plan.scheme) as SchemeDefinition,
    workload: definition.create(
      { ...plan, load, ...(joins && { columnFamilies: joins }) },
      random.fork('workload'),
    ),
    load,
    clients: definition === NO_TABLES ? 1 : (plan.clients ?? clients),
    isolation: plan.isolation ?? choose('read-committed', ISOLATION_LEVELS),
    stepsPerTurn: plan.stepsPerTurn ?? stepsPerTurn,
    binlogSegmentBytes: plan.binlogSegmentBytes ?? segmentBytes,
    // The other sizes follow the memtable's, in RocksDB's default proportions.
    engine: {
      blockSize: Math.min(4096, Math.max(256, bufferBytes >> 3)),
      targetFileSizeBase: bufferBytes,
      maxBytesForLevelBase: 4 * bufferBytes,
      ...chosen,
    },
    random,
  };
}

/** The column families that the run will have. */
export function familiesOf({ workload, plan }: RunSettings): string[] {
  if (plan.workload === ENGINE_WORKLOAD) return Object.keys(FAMILIES);
  const indexes = workload.tables.flatMap((table) => [
    table.primaryKey,
    ...secondaryIndexes(workload, table),
  ]);
  return [...new Set([SYSTEM_FAMILY, ...indexes.map((index) => index.columnFamily)])];
}

interface WithOptions {
  readonly engine: EngineOptions;
  readonly plan: Pick<Plan, 'families'>;
}

/** Options that no answer may depend on. Each later run draws all of the first kind, and a few of the second. */
const ALWAYS_VARIED: Readonly<Record<string, readonly Json[]>> = {
  writeBufferSize: [512, 1024, 1024, 2048, 4096],
  maxWriteBufferNumber: [1, 2, 3, 6],
  level0FileNumCompactionTrigger: [2, 3, 4],
  maxBackgroundFlushes: [1, 2, 4],
};
const SOMETIMES_VARIED: Readonly<Record<string, readonly Json[]>> = {
  maxBackgroundCompactions: [2],
  maxSubcompactions: [2, 4],
  compactionStyle: ['universal'],
  levelCompactionDynamicLevelBytes: [true],
  ttl: [5, 20],
  atomicFlush: [true],
  minWriteBufferNumberToMerge: [2],
  memtableFactory: ['vector'],
  maxTotalWalSize: [2048, 8192],
  walTtlSeconds: [5],
  maxManifestFileSize: [1, 1500],
  // Not zlib, whose bytes differ between builds of Node.
  compression: ['snappy', 'lz4'],
  bottommostCompression: ['snappy', 'lz4'],
  blockRestartInterval: [1, 4],
  bloomBitsPerKey: [0, 4],
  prefixExtractor: ['capped:5'],
  paranoidFileChecks: [true],
  maxOpenFiles: [12],
  cacheIndexAndFilterBlocks: [true],
  blockCache: ['none', { kind: 'clock', capacity: 2048 }, { capacity: 2048 }],
};
const CHANCE_OF_VARYING = 0.2;

export function databaseOptions({ engine }: WithOptions): Partial<DatabaseOptions> {
  return Object.fromEntries(
    Object.entries(engine).filter(([name]) => Object.hasOwn(DEFAULT_DATABASE_OPTIONS, name)),
  );
}

export function familyOptions({ engine, plan }: WithOptions, family: string): Partial<ColumnFamilyOptions> {
  const shared = Object.entries(engine).filter(([name]) => !Object.hasOwn(DEFAULT_DATABASE_OPTIONS, name));
  return { ...Object.fromEntries(shared), ...plan.families[family] };
}

/** What is wrong with the options, in the engine's own words. */
export function problemWith(options: WithOptions): string | undefined {
  const { plan } = options;
  try {
    resolveDatabaseOptions(databaseOptions(options));
    for (const family of ['default', ...Object.keys(plan.families)])
      resolveFamilyOptions(family, familyOptions(options, family));
    return undefined;
  } catch (error) {
    if (error instanceof EngineError) return error.message.replace(/^column family default: /, '');
    throw error;
  }
}

/** Varies `usual` in what the plan leaves open, as far as the engine takes the combination. */
function variedOptions(usual: EngineOptions, plan: Plan, random: Random): EngineOptions {
  const varied = [
    ...Object.entries(ALWAYS_VARIED),
    ...Object.entries(SOMETIMES_VARIED).filter(() => random.chance(CHANCE_OF_VARYING)),
  ];
  let options = usual;
  for (const [name, values] of varied) {
    const engine = { ...options, [name]: random.pick(values), ...plan.engine };
    if (problemWith({ engine, plan }) === undefined) options = engine;
  }
  return options;
}

import type { Json } from '../../analysis/results/results.js';
import { EngineError } from '../../engine/lsm/errors.js';
import {
  type ColumnFamilyOptions,
  type DatabaseOptions,
  DEFAULT_DATABASE_OPTIONS,
  resolveDatabaseOptions,
  resolveFamilyOptions,
} from '../../engine/lsm/options/options.js';
import type { Random } from '../../faultfs/random.js';
import type { EngineOptions } from './engine-schema.js';
import type { Plan } from './plan-schema.js';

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
export function variedOptions(usual: EngineOptions, plan: Plan, random: Random): EngineOptions {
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

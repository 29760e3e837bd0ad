import type { Json } from '../../analysis/results.js';
import { EngineError } from '../../engine/lsm/errors.js';
import {
  type ColumnFamilyOptions,
  type DatabaseOptions,
  DEFAULT_DATABASE_OPTIONS,
  resolveDatabaseOptions,
  resolveFamilyOptions,
} from '../../engine/lsm/options.js';
import type { SchemeDefinition } from '../../engine/relational/persistence-scheme.js';
import { SYSTEM_FAMILY } from '../../engine/relational/system-family.js';
import { findScheme } from '../../engine/schemes/registry.js';
import { Random } from '../../faultfs/random.js';
import { WORKLOADS } from '../../workloads/registry.js';
import type { Workload, WorkloadDefinition } from '../../workloads/workload.js';
import type { Plan } from './plan-schema.js';

type Options = Readonly<Record<string, Json>>;

/** What one recorded run uses. Run 0 has the plan's own settings, and later ones vary what it left open. */
export interface RunSettings {
  readonly plan: Plan;
  readonly run: number;
  readonly scheme: SchemeDefinition;
  readonly workload: Workload;
  readonly load: number;
  readonly clients: number;
  readonly stepsPerTurn: number;
  readonly binlogSegmentBytes: number;
  readonly engine: Options;
  /** Never depends on the scheme, so that every scheme gets the same requests, faults and options. */
  readonly random: Random;
}

/** Small enough that 200 transactions bring flushes in every busy family, and compactions. */
export const DEFAULT_WRITE_BUFFER_SIZE = 4096;
const SET_BY_THE_STORE = ['createIfMissing', 'readOnly', 'mergeOperator', 'blockCache'];

export function runSettings(plan: Plan, run: number): RunSettings {
  // Run 0 is the same under every model, so that costs compare. The others may as well cover more ground.
  const random = run === 0 ? new Random(plan.seed, run) : new Random(plan.seed, run, plan.model);
  const vary = random.fork('options');
  const choose = <T>(usual: T, others: readonly T[]): T => (run === 0 ? usual : vary.pick(others));
  const varied = {
    writeBufferSize: choose(DEFAULT_WRITE_BUFFER_SIZE, [512, 1024, 1024, 2048, 4096]),
    maxWriteBufferNumber: choose(3, [1, 2, 3, 6]),
    level0FileNumCompactionTrigger: choose(4, [2, 3, 4]),
    maxBackgroundFlushes: choose(2, [1, 2, 4]),
    maxBackgroundCompactions: choose(1, [1, 2]),
    blockRestartInterval: choose(16, [1, 4, 16]),
    bloomBitsPerKey: choose(10, [0, 4, 10]),
    ...plan.engine,
  };
  const bufferBytes = Number(varied.writeBufferSize) || DEFAULT_WRITE_BUFFER_SIZE;
  const segmentBytes = Math.min(2 ** 26, bufferBytes * choose(4, [1, 4, 16]));
  const stepsPerTurn = choose(1, [0.05, 0.3, 1, 4]);
  const clients = choose(1, [1, 1, 2, 4]);
  const definition = WORKLOADS.find(({ name }) => name === plan.workload) as WorkloadDefinition;
  const load = plan.load ?? definition.defaultLoad;
  return {
    plan,
    run,
    scheme: findScheme(plan.scheme) as SchemeDefinition,
    workload: definition.create({ ...plan, load }, random.fork('workload')),
    load,
    clients: plan.clients ?? clients,
    stepsPerTurn: plan.stepsPerTurn ?? stepsPerTurn,
    binlogSegmentBytes: plan.binlogSegmentBytes ?? segmentBytes,
    // The other sizes follow the memtable's, in RocksDB's default proportions.
    engine: {
      blockSize: Math.min(4096, Math.max(256, bufferBytes >> 3)),
      targetFileSizeBase: bufferBytes,
      maxBytesForLevelBase: 4 * bufferBytes,
      ...varied,
    },
    random,
  };
}

export function databaseOptions({ engine }: RunSettings): Partial<DatabaseOptions> {
  return Object.fromEntries(Object.entries(engine).filter(([name]) => name in DEFAULT_DATABASE_OPTIONS));
}

export function familyOptions({ engine, plan }: RunSettings, family: string): Partial<ColumnFamilyOptions> {
  const shared = Object.entries(engine).filter(([name]) => !(name in DEFAULT_DATABASE_OPTIONS));
  return { ...Object.fromEntries(shared), ...plan.families[family] };
}

/** Fails with the engine's own words before any work is done. */
export function checkEngineOptions(plan: Plan): void {
  const settings = runSettings(plan, 0);
  const { tables, lateIndex } = settings.workload;
  const indexes = [
    ...tables.flatMap((table) => [table.primaryKey, ...(table.indexes ?? [])]),
    lateIndex?.index,
  ];
  const families = [SYSTEM_FAMILY, ...indexes.flatMap((index) => index?.columnFamily ?? [])];
  const stranger = Object.keys(plan.families).find((name) => !families.includes(name));
  if (stranger !== undefined) {
    throw new EngineError(
      'invalid-argument',
      `unknown column family "${stranger}"; use one of ${families.join(', ')}`,
    );
  }
  const given = [plan.engine, ...Object.values(plan.families)].flatMap(Object.keys);
  const fixed = given.find((name) => SET_BY_THE_STORE.includes(name));
  if (fixed !== undefined) throw new EngineError('invalid-argument', `${fixed} is set by the store`);
  resolveDatabaseOptions(databaseOptions(settings));
  for (const family of families) resolveFamilyOptions(family, familyOptions(settings, family));
}

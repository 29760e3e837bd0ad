/** The short runs that `variedRuns` adds to a plan. One long run with one client and no fault leaves most code untried. */

import { ENGINE_WORKLOAD, findScheme } from './modules/catalog.js';
import { parsePlan } from './parse-plan.js';
import type { Plan } from './plan-schema.js';

export interface VariedPlan {
  readonly theme: string;
  /** Its runs from 1 on are searched, each with its own requests, interleaving and options. */
  readonly plan: Plan;
}

interface Theme extends Partial<Plan> {
  readonly name: string;
  /** Its part of the runs. */
  readonly weight: number;
  /** In each run, where they are cheap. */
  readonly states?: number;
  /** Without these settings it would be no theme of its own, so it is left out if the user gave them other values. */
  readonly needs?: readonly string[];
  readonly suits?: (plan: Plan) => boolean;
}

const STATES_PER_RUN = 24;
const TRANSACTIONS = 48;
const LOADS: Readonly<Record<string, number>> = { kv: 8, linkbench: 6, tpcc: 1 };
const OF_ONE_WORKLOAD = ['maxDegree', 'scale', 'columnFamilies'] as const;

/** Two-phase commit needs its binlog synced: else the WAL may hold a commit that the binlog lost. */
const canRelax = ({ scheme }: Plan): boolean => !findScheme(scheme)?.usesWal || scheme === 'wal-lazy';
const isWal = ({ scheme }: Plan): boolean => scheme === 'wal';
const hasBinlog = ({ workload }: Plan): boolean => workload !== ENGINE_WORKLOAD;
const runsBare = ({ scheme }: Plan): boolean => scheme === 'wal' || scheme === 'wal-off';

const BARE_WAL = { weight: 1, workload: ENGINE_WORKLOAD, needs: ['workload', 'engine'], suits: isWal };
const ARCHIVING = { ...BARE_WAL, engine: { walTtlSeconds: 100_000 } };

const THEMES: readonly Theme[] = [
  { name: 'crashes in recovery', weight: 3, nested: 1 },
  { name: 'process deaths', weight: 4, faults: ['kill'] },
  { name: 'I/O errors', weight: 6, faults: ['eio', 'enospc', 'fsync'] },
  { name: 'merges and drops', weight: 2, rounds: 2, roundTransactions: 12 },
  {
    name: 'several clients',
    weight: 2,
    workload: 'linkbench',
    clients: 4,
    needs: ['clients'],
    suits: hasBinlog,
  },
  {
    name: 'eager purges behind slow flushes',
    weight: 3,
    states: 36,
    binlogSegmentBytes: 1,
    stepsPerTurn: 0.5,
    engine: { writeBufferSize: 256, maxWriteBufferNumber: 6 },
    needs: ['binlogSegmentBytes'],
    suits: hasBinlog,
  },
  { name: 'MANIFEST roll-over', weight: 1, engine: { maxManifestFileSize: 600 }, needs: ['engine'] },
  {
    name: 'a binlog synced every third group',
    weight: 2,
    syncBinlog: 3,
    needs: ['syncBinlog'],
    suits: canRelax,
  },
  {
    name: 'a binlog not synced at commit',
    weight: 3,
    syncBinlog: 0,
    faults: ['kill'],
    needs: ['syncBinlog'],
    suits: canRelax,
  },
  {
    name: 'damaged and lost files',
    weight: 2,
    states: 72,
    faults: ['bitrot', 'lost-file'],
    suits: hasBinlog,
  },
  {
    name: 'damage to a binlog that is seldom synced',
    weight: 2,
    syncBinlog: 3,
    states: 48,
    faults: ['bitrot', 'fsync'],
    needs: ['syncBinlog'],
    suits: (plan) => hasBinlog(plan) && canRelax(plan),
  },
  { name: 'stale blocks', weight: 1, faults: ['stale'], suits: hasBinlog },
  {
    name: 'write-prepared',
    weight: 2,
    engine: { writePolicy: 'write-prepared' },
    needs: ['engine'],
    suits: isWal,
  },
  { name: 'the bare engine', weight: 4, workload: ENGINE_WORKLOAD, needs: ['workload'], suits: runsBare },
  { ...BARE_WAL, name: 'write-prepared in the bare engine', engine: { writePolicy: 'write-prepared' } },
  { ...ARCHIVING, name: 'a WAL archive' },
  { ...ARCHIVING, name: 'a WAL archive, with faults', faults: ['kill', 'fsync'] },
  {
    ...ARCHIVING,
    name: 'a WAL archive that is purged',
    weight: 2,
    engine: { walSizeLimitMB: 0.001, writeBufferSize: 256 },
  },
  { name: 'many column families', weight: 1, workload: 'tpcc', needs: ['workload'] },
];

/** None for a negative control. What the user gave is kept, and `load` and `transactions` are upper limits. */
export function variedPlans(given: Plan): VariedPlan[] {
  const { unset = [], variedRuns, ...plan } = given;
  if (variedRuns === 0 || (plan.expect ?? (findScheme(plan.scheme)?.safe && 'safe')) !== 'safe') return [];
  const isTied = OF_ONE_WORKLOAD.some((key) => key in plan) || Object.keys(plan.families).length > 0;
  const kept: Record<string, unknown> = Object.fromEntries(
    Object.entries(plan).filter(([key]) => !unset.includes(key) || (key === 'workload' && isTied)),
  );
  const themes = THEMES.filter(({ needs = [], suits, engine = {}, ...own }) => {
    const isTaken = (key: string): boolean =>
      key === 'engine'
        ? Object.keys(engine).some((option) => option in plan.engine)
        : key in kept && kept[key] !== own[key as keyof typeof own];
    return !needs.some(isTaken) && (suits?.(given) ?? true);
  });
  const total = themes.reduce((sum, { weight }) => sum + weight, 0);
  let [dealt, weights] = [0, 0];
  return themes.flatMap(({ name, weight, states = STATES_PER_RUN, needs: _, suits: __, ...theme }, at) => {
    weights += weight;
    const runs = Math.ceil((variedRuns * weights) / total) - dealt;
    dealt += runs;
    const workload = (kept.workload as string | undefined) ?? theme.workload ?? 'kv';
    const settings = {
      ...{ ...theme, ...kept, workload, engine: { ...theme.engine, ...plan.engine } },
      load: workload in LOADS ? Math.min(LOADS[workload], plan.load ?? Number.POSITIVE_INFINITY) : plan.load,
      transactions: Math.min(TRANSACTIONS, plan.transactions),
      seed: (plan.seed % 2 ** 40) + 1000 * (at + 1),
      ...{
        runs: 1 + runs,
        maxStates: (1 + runs) * states,
        timedRecoveries: 0,
        newFolder: plan.newFolder ?? true,
      },
    };
    return runs === 0 ? [] : { theme: name, plan: parsePlan(settings) };
  });
}

/** The plan that a run of this theme has. */
export function planOfTheme(plan: Plan, theme: string | undefined): Plan {
  return theme === undefined ? plan : (variedPlans(plan).find((it) => it.theme === theme) as VariedPlan).plan;
}

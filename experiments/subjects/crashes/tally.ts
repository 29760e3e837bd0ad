import { max, median } from 'simple-statistics';
import { type Cause, PHASES, type Result, VIOLATION_KINDS } from '../../../analysis/results/results.js';
import { groupBy } from '../../../analysis/statistics/group-by.js';
import { totalLog10 } from '../../../faultfs/models/choices.js';
import type { Plan } from '../../plan/plan-schema.js';
import { runSettings } from '../../plan/run-settings.js';
import type { FailedState, RunReport, StateReport } from './search-task.js';

export interface Tally {
  /** Its causes name no failure file yet. */
  readonly result: Result;
  /** For each cause, the failed state with the fewest transactions. */
  readonly examples: readonly FailedState[];
}

/** Joins the reports of a plan's runs. The outcome does not depend on how they were shared out. */
export function tally(plan: Plan, shares: readonly RunReport[]): Tally {
  const runs = [...new Map(shares.map((report) => [report.run, report])).values()].sort(
    (one, other) => one.run - other.run,
  );
  const states = distinctStates(runs.map(({ run }) => shares.filter((share) => share.run === run)));
  const failed = states.flatMap((state) => state.failed ?? []);
  const groups = groupBy(failed, ({ cause }) => cause).sort((one, other) => other.length - one.length);
  const phases = runs.flatMap((run) => run.phases);
  const { costs } = runs.find(({ run }) => run === 0) as RunReport;
  const recoveries = shares.flatMap((share) => share.recoveries);
  const exhaustivePoints = sum(runs, (run) => run.exhaustivePoints);
  const possible = runs.filter((run) => run.possiblePoints > 0).map((run) => run.choicesPossibleLog10);
  const result: Result = {
    ...identityOf(plan),
    faults: faultCounts(plan, runs, states),
    settings: settingsOf(plan),
    crashPoints: phases.length,
    crashPointsByPhase: countEach(PHASES, phases),
    states: states.length,
    violations: failed.length,
    violationKinds: countEach(
      VIOLATION_KINDS,
      failed.flatMap(({ kinds }) => kinds),
    ),
    coverage: {
      runs: runs.filter((run) => run.possiblePoints > 0).length,
      possiblePoints: sum(runs, (run) => run.possiblePoints),
      exhaustivePoints,
      sampledPoints: phases.length - exhaustivePoints,
      choicesTried: sum(runs, (run) => run.choicesTried),
      choicesPossibleLog10: totalLog10(possible),
      nestedStates: states.filter(({ nested }) => nested).length,
      followUpRounds: sum(states, (state) => state.rounds),
    },
    damage: countEach(
      ['harmless', 'detected', 'undecidable'],
      states.flatMap(({ damage }) => damage ?? []),
    ),
    causes: groups.map(describeCause),
    bytesWritten: costs.bytesWritten,
    syncs: sum(Object.values(costs.syncsByKind), (syncs) => syncs),
    syncsByKind: costs.syncsByKind,
    flushes: costs.flushes,
    compactions: costs.compactions,
    contention: costs.contention,
    replayedItems: spreadOf(recoveries.map(({ replayedItems }) => replayedItems)),
    recoveryBytesRead: spreadOf(recoveries.map(({ bytesRead }) => bytesRead)),
  };
  const examples = groups.map((group) =>
    group.reduce((best, other) => (other.transactions < best.transactions ? other : best)),
  );
  return { result, examples };
}

export type PartialTally = Pick<Result, 'expected' | 'states' | 'violations'>;

/** What can be said of only some of a plan's reports. */
export function partialTally(plan: Plan, shares: readonly RunReport[]): PartialTally {
  const states = distinctStates([shares]);
  const violations = states.filter(({ failed }) => failed !== undefined).length;
  return { expected: expectedOf(plan), states: states.length, violations };
}

/** Runs, and recoveries within a run, can reach the same state. It counts once, and as failed if it ever did. */
function distinctStates(sharesByRun: readonly (readonly RunReport[])[]): StateReport[] {
  const states = new Map<string, StateReport>();
  for (const shares of sharesByRun) {
    for (const state of shares
      .flatMap((share) => share.states)
      .sort((one, other) => one.ordinal - other.ordinal)) {
      const known = states.get(state.fingerprint);
      const replaces =
        known?.failed === undefined && (state.failed !== undefined || (known?.nested && !state.nested));
      if (known === undefined || replaces) states.set(state.fingerprint, state);
    }
  }
  return [...states.values()];
}

function describeCause(group: readonly FailedState[]): Cause {
  const kinds = VIOLATION_KINDS.filter((kind) => group.some((state) => state.kinds.includes(kind)));
  return { title: group[0].cause, kinds, states: group.length, failure: null };
}

function expectedOf(plan: Plan): Result['expected'] {
  return plan.expect ?? (runSettings(plan, 0).scheme.safe ? 'safe' : 'violations');
}

function identityOf(plan: Plan) {
  const { scheme, workload, model, seed, part, transactions, syncBinlog } = plan;
  const settings = runSettings(plan, 0);
  const method = plan.sigkills > 0 ? 'kill' : plan.crashes === undefined ? 'search' : 'script';
  return {
    scheme,
    workload,
    model,
    seed,
    part,
    method,
    expected: expectedOf(plan),
    transactions,
    clients: settings.clients,
    syncBinlog,
  } as const;
}

function settingsOf(plan: Plan): Result['settings'] {
  const { load, isolation, binlogSegmentBytes, stepsPerTurn, engine } = runSettings(plan, 0);
  const { scale, columnFamilies, maxDegree, loadBatchRows, families, crashes, faults, sigkills } = plan;
  const { maxStates, exhaustiveLimit, samples, nested, nestedStates, rounds, roundTransactions } = plan;
  const settings = {
    ...{ load, isolation, scale, columnFamilies, maxDegree, loadBatchRows },
    ...{ binlogSegmentBytes, stepsPerTurn, engine, crashes },
    ...(Object.keys(families).length > 0 && { families }),
    ...(faults.length > 0 && { faults }),
    ...(faults.includes('slow') && { syncDelayMs: plan.syncDelayMs, byteDelayNs: plan.byteDelayNs }),
    ...(sigkills > 0 ? { sigkills } : { maxStates, exhaustiveLimit, samples, nested, nestedStates, rounds }),
    roundTransactions,
  };
  return JSON.parse(JSON.stringify(settings));
}

function faultCounts(
  plan: Plan,
  runs: readonly RunReport[],
  states: readonly StateReport[],
): Record<string, number> {
  const asked = [...new Set(plan.faults.map((fault) => (typeof fault === 'string' ? fault : fault.kind)))];
  const struck = [
    ...runs.flatMap((run) => run.strikes),
    ...states.flatMap(({ rotten }) => (rotten ? 'bitrot' : [])),
  ];
  return {
    ...countEach<string>(asked, struck),
    ...(asked.includes('slow') && { slow: sum(runs, (run) => run.delays) }),
  };
}

function countEach<Key extends string>(keys: readonly Key[], items: readonly Key[]): Record<Key, number> {
  return Object.fromEntries(keys.map((key) => [key, items.filter((item) => item === key).length])) as Record<
    Key,
    number
  >;
}

function sum<T>(items: readonly T[], measure: (item: T) => number): number {
  return items.reduce((total, item) => total + measure(item), 0);
}

function spreadOf(values: number[]): Result['replayedItems'] {
  return values.length === 0 ? { median: 0, max: 0 } : { median: median(values), max: max(values) };
}

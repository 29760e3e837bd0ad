import { max, median } from 'simple-statistics';
import { type Cause, PHASES, type Result, VIOLATION_KINDS } from '../../../analysis/results/results.js';
import { groupBy } from '../../../analysis/statistics/group-by.js';
import { totalLog10 } from '../../../faultfs/models/choices.js';
import { pointFigures } from '../../../faultfs/search/search.js';
import type { Plan } from '../../plan/plan-schema.js';
import { runSettings } from '../../plan/run-settings.js';
import { type VariedPlan, variedPlans } from '../../plan/varied-runs.js';
import { unreachedMarks } from './reach.js';
import type { FailedState, RunReport, StateReport } from './search-task.js';

export interface Tally {
  /** Its causes name no failure file yet. */
  readonly result: Result;
  /** For each cause, the failed state with the fewest transactions. */
  readonly examples: readonly FailedState[];
}

/** Joins the reports of a plan's blocks. The outcome does not depend on their order but within a run. */
export function tally(plan: Plan, all: readonly RunReport[]): Tally {
  const reports = all.toSorted((one, other) => one.run - other.run);
  const ofTheme = (theme?: string): RunReport[] => reports.filter((report) => report.theme === theme);
  const [own, themes] = [ofTheme(), variedPlans(plan).filter(({ theme }) => ofTheme(theme).length > 0)];
  const states = distinctStates([own, ...themes.map(({ theme }) => ofTheme(theme))].flat());
  const failed = states.flatMap((state) => state.failed ?? []);
  const groups = groupBy(failed, ({ cause }) => cause).sort((one, other) => other.length - one.length);
  const phases = own.flatMap((report) => report.phases);
  const { costs } = own.find(({ run }) => run === 0) as RunReport;
  const recoveries = own.flatMap((report) => report.recoveries);
  const possible = own.filter((it) => it.possiblePoints > 0).map((it) => it.choicesPossibleLog10);
  const result: Result = {
    ...identityOf(plan),
    faults: faultCounts(plan, reports, states),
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
      runs: runsOf(reports.filter((it) => it.possiblePoints > 0)).length,
      ...pointFigures(
        sum(own, (it) => it.possiblePoints),
        phases.length,
        sum(own, (it) => it.completePoints),
      ),
      choicesTried: sum(own, (it) => it.choicesTried),
      choicesPossibleLog10: totalLog10(possible),
      equivalentStates: sum(reports, (it) => it.equivalentStates),
      nestedStates: states.filter(({ nested }) => nested).length,
      followUpRounds: sum(states, (state) => state.rounds),
    },
    ...(themes.length > 0 && { variedRuns: themes.map((it) => themeCoverage(it, ofTheme(it.theme))) }),
    ...(plan.sigkills === 0 && {
      unreached: unreachedMarks(plan, new Set(reports.flatMap(({ reach }) => reach?.marks ?? []))),
    }),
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
  const states = distinctStates(shares);
  const violations = states.filter(({ failed }) => failed !== undefined).length;
  return { expected: expectedOf(plan), states: states.length, violations };
}

/** Runs, and recoveries within a run, can reach the same state. It counts once, and as failed if it ever did. */
function distinctStates(reports: readonly RunReport[]): StateReport[] {
  const states = new Map<string, StateReport>();
  for (const state of reports.flatMap((report) => report.states)) {
    const known = states.get(state.fingerprint);
    const replaces =
      known?.failed === undefined && (state.failed !== undefined || (known?.nested && !state.nested));
    if (known === undefined || replaces) states.set(state.fingerprint, state);
  }
  return [...states.values()];
}

function runsOf(reports: readonly RunReport[]): RunReport[][] {
  return groupBy(reports, ({ theme, run }) => [theme, run]);
}

function themeCoverage({ theme, plan }: VariedPlan, reports: readonly RunReport[]) {
  const states = distinctStates(reports);
  return {
    theme,
    workload: plan.workload,
    runs: runsOf(reports).length,
    possiblePoints: sum(reports, (it) => it.possiblePoints),
    crashPoints: sum(reports, (it) => it.phases.length),
    completePoints: sum(reports, (it) => it.completePoints),
    states: states.length,
    nestedStates: states.filter(({ nested }) => nested).length,
    violations: states.filter(({ failed }) => failed).length,
  };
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
    ...{ binlogSegmentBytes, stepsPerTurn, engine, crashes, newFolder: plan.newFolder },
    ...(Object.keys(families).length > 0 && { families }),
    ...(faults.length > 0 && { faults }),
    ...(faults.includes('slow') && { syncDelayMs: plan.syncDelayMs, byteDelayNs: plan.byteDelayNs }),
    ...(sigkills > 0 ? { sigkills } : { maxStates, exhaustiveLimit, samples, nested, nestedStates, rounds }),
    roundTransactions,
    ...(plan.variedRuns > 0 && { variedRuns: plan.variedRuns }),
  };
  return JSON.parse(JSON.stringify(settings));
}

function faultCounts(
  plan: Plan,
  reports: readonly RunReport[],
  states: readonly StateReport[],
): Record<string, number> {
  const asked = plan.faults.map((fault) => (typeof fault === 'string' ? fault : fault.kind));
  const runs = runsOf(reports);
  const struck = [
    // Each block tells those before its own last point.
    ...runs.flatMap(
      (blocks) => blocks.map((it) => it.strikes).sort((one, other) => other.length - one.length)[0],
    ),
    ...states.flatMap(({ fault }) => fault ?? []),
  ];
  return {
    ...countEach<string>([...new Set([...asked, ...struck])], struck),
    ...(asked.includes('slow') && { slow: sum(runs, ([first]) => first.delays) }),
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

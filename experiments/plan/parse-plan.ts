import { EngineError } from '../../engine/lsm/errors.js';
import { policyProblem } from '../../engine/relational/persistence-scheme.js';
import { UsageError } from '../usage-error.js';
import { dottedPath, type Locate, parseWith, unknownName } from './document/parse-with.js';
import type { EngineOptions } from './engine-schema.js';
import { DAMAGE_FAULTS, ENGINE_WORKLOAD, type Plan, planSchema } from './plan-schema.js';
import { familiesOf, problemWith, type RunSettings, runSettings } from './run-settings.js';

const WORKLOAD_SETTINGS = { maxDegree: 'linkbench', scale: 'tpcc', columnFamilies: 'tpcc' };
const ENGINE_SCHEMES = ['wal', 'wal-off', 'wal-off-unsafe'];

type Refuse = (place: string | PropertyKey[], problem: string) => never;

/** Fills in the defaults, or fails with the first thing that is wrong. */
export function parsePlan(input: unknown, locate: Locate = dottedPath): Plan {
  const parsed = parseWith(planSchema, input, locate);
  const { engine, families } = input as Partial<Plan>;
  const plan = {
    ...parsed,
    engine: inOrderOf(engine, parsed.engine),
    families: inOrderOf(families, parsed.families),
    ...(parsed.variedRuns > 0 && {
      unset: Object.keys(parsed).filter((key) => Object(input)[key] === undefined),
    }),
  };
  const refuse: Refuse = (place, problem) => {
    throw new UsageError(`${locate([place].flat())}: ${problem}`);
  };
  checkCombination(plan, refuse);
  checkAgainstStore(plan, refuse);
  return plan;
}

/** A schema sorts keys its own way, and summary.json lists the options in the order in which they were given. */
function inOrderOf<Value>(given: unknown, parsed: Value): Value {
  if (typeof given !== 'object' || given === null) return parsed;
  const members = Object.entries(given).map(([key, member]) => [
    key,
    inOrderOf(member, parsed[key as keyof Value]),
  ]);
  return Object.fromEntries(members.filter(([, member]) => member !== undefined));
}

function checkCombination(plan: Plan, refuse: Refuse): void {
  if (plan.variedRuns > 0 && (plan.sigkills > 0 || plan.crashes !== undefined))
    refuse('variedRuns', 'cannot be used with real kills or scripted crashes');
  if (plan.auditSyncs && plan.sigkills > 0)
    refuse('auditSyncs', 'cannot be used with real kills, which lose nothing that was written');
  if (plan.newFolder && plan.sigkills + plan.timedRecoveries > 0)
    refuse('newFolder', 'is for the simulator alone');
  if (plan.sigkills > 0) {
    if (plan.crashes !== undefined) refuse('sigkills', 'cannot be used with scripted crashes');
    if (plan.faults.some((fault) => fault !== 'slow'))
      refuse('faults', 'on the real disk only slow can be injected');
    if (plan.nested > 0)
      refuse('nested', 'cannot be used with real kills, a third of which kill a recovery anyway');
    if (plan.rounds > 1) refuse('rounds', 'cannot be used with real kills');
    if (plan.runs !== undefined) refuse('runs', 'cannot be used with real kills, each of which is a run');
    if (plan.model !== 'process')
      refuse('model', 'a SIGKILL loses nothing that was written, so it must be process');
  }
  if (
    plan.crashes !== undefined &&
    plan.faults.some((fault) => typeof fault === 'string' && fault !== 'slow')
  ) {
    refuse('faults', 'beside scripted crashes, faults must be scripted too');
  }
  if (plan.crashes !== undefined && (plan.runs ?? 1) > 1)
    refuse('runs', 'scripted crashes belong to one run');
  if (plan.workload === ENGINE_WORKLOAD) {
    if (!ENGINE_SCHEMES.includes(plan.scheme)) {
      refuse(
        'scheme',
        `the workload engine has no binlog, so it runs under ${ENGINE_SCHEMES.join(', ')} only`,
      );
    }
    const damages = (fault: Plan['faults'][number]): boolean =>
      typeof fault === 'string'
        ? DAMAGE_FAULTS.some((kind) => kind === fault)
        : fault.kind === 'bitrot' || (fault.kind === 'fsync' && fault.behaviour === 'late');
    if (plan.faults.some(damages)) {
      refuse(
        'faults',
        'without a binlog, damage anywhere in the last WAL looks like a torn tail; use another workload',
      );
    }
  }
  for (const [key, workload] of Object.entries(WORKLOAD_SETTINGS)) {
    if (key in plan && plan.workload !== workload) refuse(key, `applies to ${workload} only`);
  }
}

/** The workload, the scheme and the engine each check their own settings. */
function checkAgainstStore(plan: Plan, refuse: Refuse): void {
  const settings = settingsOf(plan, refuse);
  const unsafe = policyProblem(settings.scheme, plan.engine.writePolicy?.toString());
  if (unsafe !== undefined) refuse('scheme', unsafe);
  const families = familiesOf(settings);
  for (const name of Object.keys(plan.families)) {
    if (!families.includes(name)) refuse(['families', name], unknownName('column family', name, families));
  }
  for (const [at, crash] of (plan.crashes ?? []).entries()) {
    const name = 'family' in crash ? crash.family : undefined;
    if (name !== undefined && name !== 'default' && !families.includes(name))
      refuse(['crashes', at, 'family'], unknownName('column family', name, families));
  }
  const problem = problemWith(settings);
  if (problem === undefined) return;
  const family = Object.keys(plan.families).find((name) => problem.startsWith(`column family ${name}: `));
  if (family === undefined) refuse(['engine', ...optionIn(problem, plan.engine)], problem);
  else refuse(['families', family, ...optionIn(problem, plan.families[family])], problem);
}

/** The given option that the engine's message names, if any. */
function optionIn(problem: string, options: EngineOptions): string[] {
  return problem
    .split(/\W+/)
    .filter((word) => Object.hasOwn(options, word))
    .slice(0, 1);
}

function settingsOf(plan: Plan, refuse: Refuse): RunSettings {
  try {
    return runSettings(plan, 0);
  } catch (error) {
    if (!(error instanceof EngineError)) throw error;
    const stranger = /^columnFamilies: unknown table or index "(.*)"; use one of (.*)$/s.exec(error.message);
    if (stranger !== null)
      refuse(
        ['columnFamilies', stranger[1]],
        unknownName('table or index', stranger[1], stranger[2].split(', ')),
      );
    const key = Object.keys(plan).find((name) => new RegExp(`^${name}\\b`).test(error.message));
    return refuse(key ?? 'workload', error.message.replace(`${key}: `, ''));
  }
}

import { EngineError } from '../../engine/lsm/errors.js';
import { policyProblem } from '../../engine/relational/persistence-scheme.js';
import { dottedPath, type Locate, parseWith } from '../document/parse-with.js';
import { UsageError } from '../usage-error.js';
import { problemWith } from './engine-options.js';
import { ENGINE_WORKLOAD, type Plan, planSchema } from './plan-schema.js';
import { familiesOf, type RunSettings, runSettings } from './run-settings.js';

const WORKLOAD_SETTINGS = { maxDegree: 'linkbench', scale: 'tpcc', columnFamilies: 'tpcc' };
const ENGINE_SCHEMES = ['wal', 'wal-off', 'wal-off-unsafe'];

export { dottedPath, type Locate, parseWith };

/** Fills in the defaults, or fails with the first thing that is wrong. */
export function parsePlan(input: unknown, locate: Locate = dottedPath): Plan {
  const plan = parseWith(planSchema, input, locate);
  const refuse = (key: string, problem: string): never => {
    throw new UsageError(`${locate([key])}: ${problem}`);
  };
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
        ? fault === 'bitrot'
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
  const settings = settingsOf(plan, (message) =>
    refuse(message.startsWith('scale') ? 'scale' : 'columnFamilies', message),
  );
  const unsafe = policyProblem(settings.scheme, plan.engine.writePolicy?.toString());
  if (unsafe !== undefined) refuse('scheme', unsafe);
  const families = familiesOf(settings);
  const stranger = Object.keys(plan.families).find((name) => !families.includes(name));
  if (stranger !== undefined)
    refuse('families', `unknown column family "${stranger}"; use one of ${families.join(', ')}`);
  const problem = problemWith(settings);
  if (problem !== undefined) refuse(problem.startsWith('column family') ? 'families' : 'engine', problem);
  return plan;
}

/** The workload checks its own settings. */
function settingsOf(plan: Plan, refuse: (message: string) => never): RunSettings {
  try {
    return runSettings(plan, 0);
  } catch (error) {
    if (error instanceof EngineError) refuse(error.message);
    throw error;
  }
}

import type { z } from 'zod';
import { EngineError } from '../../engine/lsm/errors.js';
import { policyProblem } from '../../engine/relational/persistence-scheme.js';
import { UsageError } from '../usage-error.js';
import { problemWith } from './engine-options.js';
import { ENGINE_WORKLOAD, type Plan, planSchema } from './plan-schema.js';
import { familiesOf, type RunSettings, runSettings } from './run-settings.js';

const WORKLOAD_SETTINGS = { maxDegree: 'linkbench', scale: 'tpcc', columnFamilies: 'tpcc' };
const ENGINE_SCHEMES = ['wal', 'wal-off', 'wal-off-unsafe'];

/** Says where a setting came from, such as `--max-states` or `a.json: parts[0].maxStates`. */
export type Locate = (path: readonly PropertyKey[]) => string;

export function dottedPath(path: readonly PropertyKey[]): string {
  return path
    .map((key, at) => (typeof key === 'number' ? `[${key}]` : `${at ? '.' : ''}${String(key)}`))
    .join('');
}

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

export function parseWith<Output>(schema: z.ZodType<Output>, input: unknown, locate: Locate): Output {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  const { path, message } = explain(parsed.error.issues);
  throw new UsageError(`${locate(path)}: ${message}`);
}

/** A misspelt key comes first, as it explains a missing one. Of a union, the branch that was meant speaks. */
function explain(issues: readonly z.core.$ZodIssue[]): { path: PropertyKey[]; message: string } {
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  if (issue.code === 'unrecognized_keys')
    return { path: [...issue.path, issue.keys[0]], message: 'unknown setting' };
  if (issue.code !== 'invalid_union') return issue;
  const meant = issue.errors.filter((branch) =>
    branch.every(({ code, path }) => code !== 'invalid_type' || path.length > 0),
  );
  const distance = (branch: z.core.$ZodIssue[]): number =>
    branch.reduce(
      (sum, it) =>
        sum +
        (it.code === 'unrecognized_keys'
          ? it.keys.length
          : it.path.length > 0 || it.code === 'invalid_union'
            ? 1
            : 1.5),
      0,
    );
  const [best, second] = meant.toSorted((one, other) => distance(one) - distance(other));
  if (best === undefined || (second !== undefined && distance(best) === distance(second))) return issue;
  const inner = explain(best);
  return { path: [...issue.path, ...inner.path], message: inner.message };
}

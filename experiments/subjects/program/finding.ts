import type { CheckCause, CheckFailure } from '../../../analysis/results/check-results.js';
import { FORMAT_VERSION } from '../../../analysis/results/results.js';
import type { Trace } from '../../../faultfs/record/trace.js';
import { type Cause, causesOf, firstLosses, lossText } from '../../../faultfs/search/causes.js';
import {
  modelsAllowing,
  modelsFailing,
  type OperationFate,
  operationFates,
} from '../../../faultfs/search/explanation.js';
import { missingSync, noAdvice } from '../../../faultfs/search/missing-sync.js';
import { type Crash, Verdicts } from '../../../faultfs/search/subject.js';
import { note, timelineOfFates } from '../crashes/timeline.js';
import { encodeCheckReproduction } from './check-reproduction.js';
import type { CheckSettings } from './check-settings.js';
import type { ModelSearch, ProgramJudge, Rejected } from './model-search.js';
import type { RecordedProgram } from './record-program.js';

const MOST_CALLS_NAMED = 8;
/** Shrinking may judge as many new states as the search did, but at least this many. So may the advice. */
const LEAST_BUDGET = 40;

export interface Investigation {
  readonly settings: CheckSettings;
  readonly program: RecordedProgram;
  readonly judge: ProgramJudge;
}

export interface Findings {
  readonly causes: CheckCause[];
  readonly failures: Map<string, CheckFailure>;
  /** Whether a state that the verify command rejected passed when it ran again alone. */
  isUnsteady: boolean;
}

export async function investigate(investigation: Investigation, search: ModelSearch): Promise<Findings> {
  const { judge } = investigation;
  const budget = Math.max(LEAST_BUDGET, search.result.states);
  const causes = await judge.ask(
    causesOf(new Verdicts(search.subject, budget, judge.known), search.failed, search.points),
  );
  const findings: Findings = { causes: [], failures: new Map(), isUnsteady: false };
  for (const [at, cause] of causes.entries()) {
    const name = `${search.result.model}-${at + 1}`;
    const verdicts = new Verdicts(search.subject, Math.ceil(budget / causes.length), judge.known);
    const failure = await explainCause(investigation, verdicts, cause);
    findings.failures.set(name, failure);
    findings.causes.push({
      title: failure.title,
      states: cause.states,
      suggestion: failure.suggestion,
      failure: name,
    });
    const { point, choice } = cause.example;
    if (!cause.example.failure.hung)
      findings.isUnsteady ||= !(await judge.judge({ image: point.image(choice), cut: point.cut }));
  }
  return findings;
}

/** Writes down all that somebody needs to fix a cause. */
async function explainCause(
  { settings, program, judge }: Investigation,
  verdicts: Verdicts<Rejected>,
  { losses, found, example }: Cause<Rejected>,
): Promise<CheckFailure> {
  const { point, choice, failure } = example;
  const { recording, calls } = program;
  const { model } = verdicts.subject;
  const fates = operationFates(recording, point, choice);
  const moment = point.cut === 0 ? 'before the first step' : `after step ${point.cut} of ${calls.length}`;
  const unshrunk = failure.hung
    ? 'A state in which verify hangs is not shrunk'
    : 'This state was not shrunk, for lack of budget';
  const models = losses
    ? await judge.ask(modelsFailing(verdicts, example))
    : modelsAllowing(recording, point, choice);
  return {
    formatVersion: FORMAT_VERSION,
    kind: 'check',
    model: model.name,
    seed: settings.seed,
    title: `${failure.symptom} after a crash${losses ? ` that ${lossText(losses)}` : ''}`,
    rejection: failure.rejection,
    crash: `The power failed ${moment}.`,
    calls: losses ? callsAtFault(program, example, fates) : [],
    ...(losses
      ? await judge.ask(missingSync(verdicts, example))
      : noAdvice(`${unshrunk}, so no call is blamed.`)),
    shrunk: { from: found.choice.lost.length, to: choice.lost.length },
    models: [...new Set([...models, model.name])],
    timeline: [
      ...timelineOfFates(fates, (step) => ({ phase: null, call: calls[step].name })),
      note('POWER CUT'),
    ],
    reproduction: encodeCheckReproduction({
      verify: settings.commands.verify,
      timeoutMs: settings.timeoutMs,
      recordedIn: program.folder,
      crashed: judge.stateOf({ image: point.image(choice), cut: point.cut }),
      uncrashed: { image: program.uncrashed, printed: program.output },
    }),
  };
}

/** Those whose effects are missing, and the one after which that matters: the crash is the earliest that fails. */
function callsAtFault({ calls }: Trace, failed: Crash, fates: readonly OperationFate[]): string[] {
  const { cut, effects } = failed.point;
  const line = (step: number, role: string): string[] =>
    calls[step] === undefined ? [] : [`step ${step + 1}, ${role}: ${calls[step].text}`];
  const steps = [...new Set(firstLosses(failed).map((index) => effects[index].step))];
  if (steps.length === 0) return [...line(cut - 1, 'done'), ...line(cut, 'not yet done')];
  const unnamed = steps.length - MOST_CALLS_NAMED;
  const last = { note: 'printed all the same', lost: 'lost', torn: 'torn' }[fates[cut - 1].fate as string];
  return [
    ...steps.slice(0, MOST_CALLS_NAMED).flatMap((step) => line(step, fates[step].fate)),
    ...(unnamed > 0 ? [`and ${unnamed} more`] : []),
    ...(steps.includes(cut - 1) ? [] : line(cut - 1, last ?? 'survives')),
  ];
}

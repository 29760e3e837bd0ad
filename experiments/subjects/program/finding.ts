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
/** Each state that passes has a search of its recovery, and most of those fail alike. */
const MOST_SEARCHES_SHRUNK = 8;

/** A search of the program, or of the verify command on the state that the `earlier` crashes left. */
export interface Investigation {
  readonly judge: ProgramJudge;
  readonly search: ModelSearch;
  readonly earlier: readonly (readonly [RecordedProgram, Crash])[];
}

/** The causes of the states that fail under one model. */
export class Findings {
  readonly causes: CheckCause[] = [];
  readonly failures = new Map<string, CheckFailure>();
  /** Whether a state that the verify command rejected passed when it ran again alone. */
  isUnsteady = false;
  readonly #settings: CheckSettings;
  #searches = 0;

  constructor(settings: CheckSettings) {
    this.#settings = settings;
  }

  async add(investigation: Investigation): Promise<void> {
    const { judge, search, earlier } = investigation;
    if (search.failed.length === 0) return;
    const isShrunk = this.#searches++ < MOST_SEARCHES_SHRUNK;
    const budget = isShrunk ? Math.max(LEAST_BUDGET, search.result.states) : 0;
    const verdicts = (states: number) => new Verdicts(search.subject, states, judge.judging.known);
    const causes = await judge.ask(causesOf(verdicts(budget), search.failed, search.points));
    for (const cause of causes) {
      const { losses, states, example } = cause;
      const crash = earlier.length > 0 ? 'a crash in recovery' : 'a crash';
      const title = `${example.failure.symptom} after ${crash}${losses ? ` that ${lossText(losses)}` : ''}`;
      const at = this.causes.findIndex((other) => other.title === title);
      if (at >= 0) {
        this.causes[at] = { ...this.causes[at], states: this.causes[at].states + states };
        continue;
      }
      const name = `${search.result.model}-${this.causes.length + 1}`;
      const share = verdicts(Math.ceil(budget / causes.length));
      const failure = await explainCause(this.#settings, investigation, share, cause, title);
      this.failures.set(name, failure);
      this.causes.push({ title, states, suggestion: failure.suggestion, failure: name });
      const { point, choice } = example;
      if (!example.failure.hung)
        this.isUnsteady ||= !(await judge.judge({ image: point.image(choice), cut: point.cut }));
    }
  }
}

/** Writes down all that somebody needs to fix a cause. */
async function explainCause(
  { seed, commands, timeoutMs }: CheckSettings,
  { judge, earlier }: Investigation,
  verdicts: Verdicts<Rejected>,
  { losses, found, example }: Cause<Rejected>,
  title: string,
): Promise<CheckFailure> {
  const { point, choice, failure } = example;
  const { program } = judge;
  const { model } = verdicts.subject;
  const crashes = [...earlier, [program, example] as const];
  const fates = crashes.map(([{ recording }, it]) => operationFates(recording, it.point, it.choice));
  const allowing = crashes.map(([{ recording }, it]) => modelsAllowing(recording, it.point, it.choice));
  if (losses) allowing[earlier.length] = await judge.ask(modelsFailing(verdicts, example));
  const unshrunk = failure.hung
    ? 'A state in which verify hangs is not shrunk'
    : 'This state was not shrunk, for lack of budget';
  return {
    formatVersion: FORMAT_VERSION,
    kind: 'check',
    model: model.name,
    seed,
    title,
    rejection: failure.rejection,
    crash: crashes.map(describeCrash).join(' '),
    calls: losses ? callsAtFault(program, example, fates[earlier.length]) : [],
    ...(losses
      ? await judge.ask(missingSync(verdicts, example))
      : noAdvice(`${unshrunk}, so no call is blamed.`)),
    shrunk: { from: found.choice.lost.length, to: choice.lost.length },
    models: [
      ...new Set([...allowing[0].filter((name) => allowing.every((it) => it.includes(name))), model.name]),
    ],
    timeline: crashes.flatMap(([{ calls }], at) => [
      ...timelineOfFates(fates[at], (step) => ({ phase: null, call: calls[step].name })),
      note('POWER CUT'),
    ]),
    reproduction: encodeCheckReproduction({
      verify: commands.verify,
      timeoutMs,
      recordedIn: program.folder,
      crashed: judge.stateOf({ image: point.image(choice), cut: point.cut }),
      uncrashed: { image: crashes[0][0].uncrashed, printed: crashes[0][0].output },
    }),
  };
}

function describeCrash([{ calls }, { point }]: readonly [Trace, Crash], at: number): string {
  const moment = point.cut === 0 ? 'before the first step' : `after step ${point.cut} of ${calls.length}`;
  return at === 0 ? `The power failed ${moment}.` : `It failed again in the verify command, ${moment}.`;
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

import type { CheckFailure } from '../../../analysis/results/check-results.js';
import { FORMAT_VERSION } from '../../../analysis/results/results.js';
import type { PersistenceModel } from '../../../faultfs/models/models.js';
import type { Trace } from '../../../faultfs/record/trace.js';
import { modelsAllowing, type OperationFate, operationFates } from '../../../faultfs/search/explanation.js';
import { note, timelineOfFates } from '../crashes/timeline.js';
import { type Cause, firstLosses } from './causes.js';
import { encodeCheckReproduction } from './check-reproduction.js';
import type { CheckSettings } from './check-settings.js';
import { missingSync } from './missing-sync.js';
import type { FailedCrash } from './model-search.js';
import type { RecordedProgram } from './record-program.js';
import type { StateJudge } from './state-judge.js';

const MOST_CALLS_NAMED = 8;

export interface Investigation {
  readonly settings: CheckSettings;
  readonly program: RecordedProgram;
  readonly judge: StateJudge;
  readonly model: PersistenceModel;
}

/** Writes down all that somebody needs to fix a cause. */
export async function explainCause(
  { settings, program, judge, model }: Investigation,
  title: string,
  { found, shrunk }: NonNullable<Cause['example']>,
): Promise<CheckFailure> {
  const { point, choice, rejection } = shrunk;
  const { recording, calls } = program;
  const fates = operationFates(recording, point, choice);
  const moment = point.cut === 0 ? 'before the first step' : `after step ${point.cut} of ${calls.length}`;
  return {
    formatVersion: FORMAT_VERSION,
    kind: 'check',
    model: model.name,
    seed: settings.seed,
    title,
    rejection,
    crash: `The power failed ${moment}.`,
    calls: callsAtFault(program, shrunk, fates),
    ...(await missingSync(judge, model, shrunk)),
    shrunk: { from: found.choice.lost.length, to: choice.lost.length },
    models: [...new Set([...modelsAllowing(recording, point, choice), model.name])],
    timeline: [
      ...timelineOfFates(fates, (step) => ({ phase: null, call: calls[step].name })),
      note('POWER CUT'),
    ],
    reproduction: encodeCheckReproduction({
      verify: settings.commands.verify,
      timeoutMs: settings.timeoutMs,
      recordedIn: program.folder,
      crashed: judge.stateOf(shrunk),
      uncrashed: { image: program.uncrashed, printed: program.output },
    }),
  };
}

/** Those whose effects are missing, and the one after which that matters: the crash is the earliest that fails. */
function callsAtFault({ calls }: Trace, failed: FailedCrash, fates: readonly OperationFate[]): string[] {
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

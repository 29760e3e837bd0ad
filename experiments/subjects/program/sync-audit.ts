/** `--audit-syncs` for a program: takes each sync out of its record in turn, and judges the states that this adds. */
import type { SyncAudit } from '../../../analysis/results/results.js';
import type { PersistenceModel } from '../../../faultfs/models/models.js';
import { firstLosses, lossesOf, lossText, shrink } from '../../../faultfs/search/causes.js';
import { Verdicts } from '../../../faultfs/search/subject.js';
import { pointsExposed, withoutSync } from '../../../faultfs/search/without-sync.js';
import type { CheckSettings } from './check-settings.js';
import { ProgramJudge } from './model-search.js';

/** The syncs share `maxStates`, but each gets this many. */
const FEWEST_STATES = 50;
const STATES_FOR_SHRINKING = 8;

/** `passed` has the fingerprints of the states that were judged with every sync in place. */
export async function auditSyncs(
  { program, judging }: ProgramJudge,
  model: PersistenceModel,
  { seed, maxStates }: CheckSettings,
  passed: ReadonlySet<string>,
): Promise<SyncAudit> {
  const steps = [...program.recording.operations.entries()].flatMap(([step, { type }]) =>
    type.startsWith('sync') ? step : [],
  );
  const limits = {
    seed,
    maxStates: Math.max(FEWEST_STATES, Math.floor(maxStates / steps.length)),
    stopAtFirst: true,
  };
  const audit: SyncAudit[number][] = [];
  for (const step of steps) {
    const recording = withoutSync(program.recording, step);
    const judge = new ProgramJudge({ ...program, recording }, judging);
    const exposed = pointsExposed(recording, model, step);
    const { subject, failed, result } = await judge.search(model, limits, new Set(passed), exposed);
    let neededBy: string | null = null;
    for (const found of failed) {
      const shrunk = await judge.ask(
        shrink(new Verdicts(subject, STATES_FOR_SHRINKING, judging.known), found, exposed),
      );
      const crash = shrunk ?? found;
      const losses = lossText(lossesOf(recording, crash, firstLosses(crash)));
      neededBy = `${found.failure.symptom} after a crash at step ${crash.point.cut} that ${losses}`;
    }
    audit.push({ sync: `step ${step + 1}: ${program.calls[step].text}`, neededBy, states: result.states });
  }
  return audit;
}

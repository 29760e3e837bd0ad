import type { TimelineEntry } from '../../../analysis/results/results.js';
import { type OperationFate, operationFates } from '../../../faultfs/search/explanation.js';
import type { Crash } from './state-checker.js';

export const RECENT_ENTRIES = 30;

export function note(text: string): TimelineEntry {
  return { step: null, phase: null, text, fate: 'note' };
}

export function timelineOf({ trace, point, choice }: Crash): TimelineEntry[] {
  const fates = operationFates(trace.recording, point, choice);
  return timelineOfFates(fates, (step) => ({ phase: trace.moments[step + 1].phase }));
}

/** The last things that happened before a crash, and each earlier fault or operation that it did not leave whole. */
export function timelineOfFates(
  fates: readonly OperationFate[],
  originOf: (step: number) => Pick<TimelineEntry, 'phase' | 'call'>,
): TimelineEntry[] {
  const entries: TimelineEntry[] = [];
  let shownUpTo = 0;
  let context = 0;
  for (const { step, text, fate } of fates) {
    const isFault = fate === 'note' && text.startsWith('fault: ');
    // What a store does straight after a fault is often the bug.
    context = isFault ? 5 : context - 1;
    const routine = fate === 'durable' || fate === 'note';
    if (routine && context <= 0 && step < fates.length - RECENT_ENTRIES) continue;
    if (step > shownUpTo) entries.push(note(`… ${step - shownUpTo} more steps, all durable`));
    shownUpTo = step + 1;
    if (fate === 'note') entries.push({ ...note(text), fate: isFault ? 'failed' : 'note' });
    else entries.push({ step: step + 1, ...originOf(step), text, fate });
  }
  return entries;
}

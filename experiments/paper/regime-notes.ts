import type { ExactValue } from '../../analysis/paper/records.js';
import type { PaperExperiment } from './paper-experiment.js';

/** With fewer, level 0 never fills, and nothing is compacted. */
const SEVERAL_FLUSHES = 4;
/** So that ten requests, a whole commit group, lie beyond the 99.99th percentile. */
const REQUESTS_FOR_TAIL = 100_000;

/** The experiment's own caveats, then those that its counts call for at this size. */
export function regimeNotes({ id, settings }: PaperExperiment, all: readonly ExactValue[]): string[] {
  const notes = [...settings.caveats];
  const values = all.filter(({ experiment }) => experiment === id);
  const of = (metric: string, phase: string) =>
    values.filter((it) => it.metric === metric && it.phase === phase);
  for (const phase of settings.timed) {
    const few = of('busiestFamilyFlushes', phase).filter(({ value }) => value < SEVERAL_FLUSHES);
    if (few.length > 0) {
      const levels = [...new Set(few.map(({ level }) => level))];
      const where = settings.vary ? ` at ${settings.vary.setting} ${levels.join(', ')}` : '';
      notes.push(
        `In the ${phase}${where}, under ${[...new Set(few.map(({ scheme }) => scheme))].join(', ')}, no family ` +
          `flushes ${SEVERAL_FLUSHES} times, so this is no steady state.`,
      );
    }
    const requests = of('requests', phase)[0]?.value ?? 0;
    if (settings.detail && requests < REQUESTS_FOR_TAIL) {
      notes.push(
        `The ${phase} has ${requests.toLocaleString('en-US')} requests, so its 99.99th percentile rests on ` +
          'the slowest commit group or two.',
      );
    }
  }
  if (id === 'recovery' && of('flushes', 'load').some(({ value }) => value > 0))
    notes.push('A memtable was flushed before the crash, so the schemes do not recover equal data.');
  return notes.map((note) => `${id}: ${note}`);
}

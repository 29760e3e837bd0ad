import type { Result } from './results.js';

export const VERDICT_WORDING = {
  held: 'no violations',
  failed: 'FAILED',
  unchecked: 'NOTHING CHECKED',
  'control-caught': 'fails as expected',
  'control-missed': 'CONTROL NOT CAUGHT',
} as const;
export type Verdict = keyof typeof VERDICT_WORDING;

type Outcome = Pick<Result, 'expected' | 'states' | 'violations'>;

export function verdictOf({ expected, states, violations }: Outcome): Verdict {
  // Violations come first: a run can fail before any crash state exists.
  if (violations > 0) return expected === 'safe' ? 'failed' : 'control-caught';
  if (states === 0) return 'unchecked';
  return expected === 'safe' ? 'held' : 'control-missed';
}

export function verdictText(result: Outcome): string {
  return VERDICT_WORDING[verdictOf(result)];
}

/** A safe scheme was checked and showed no violation, or a negative control showed one. */
export function asExpected(result: Outcome): boolean {
  const verdict = verdictOf(result);
  return verdict === 'held' || verdict === 'control-caught';
}

import { sum } from 'simple-statistics';
import type { Result } from '../../results/results.js';
import { type Verdict, verdictOf } from '../../results/verdict.js';
import type { Comparison, Entry } from '../../statistics/comparisons.js';
import { totalBytes } from '../../statistics/figures.js';
import { type SchemeTotal, schemeTotals } from '../../statistics/scheme-totals.js';
import { byteUnitFor, counted, formatBytes, formatCount, listed } from '../../wording.js';
import { unlikeSettings } from './caveats.js';

/** The answer in plain sentences, bad news first. */
export function headline(results: readonly Result[]): string[] {
  if (results.length === 0) return ['There are no results: nothing was checked.'];
  const totals = schemeTotals(results);
  const having = (verdict: Verdict) =>
    totals.filter((total) => total.results.some((result) => verdictOf(result) === verdict));
  const failed = having('failed');
  const held = having('held').filter((total) => !failed.includes(total));
  return [
    ...failed.map((total) => `${total.scheme} FAILED ${failedStates(total)}${share(total, 'failed')}.`),
    ...having('unchecked').map(
      (total) =>
        `No crash state was checked for ${total.scheme}${share(total, 'unchecked')}, so nothing is known there.`,
    ),
    ...having('control-missed').map(
      (total) =>
        `The negative control ${total.scheme} was NOT caught${share(total, 'control-missed')}, ` +
        'so the search may be too weak to find a violation.',
    ),
    ...(held.length > 0 ? [heldSentence(held, totals)] : []),
    ...having('control-caught').map(
      (total) =>
        `The negative control ${total.scheme} failed, as it must, ${failedStates(total)}${total.verdict === 'control-caught' ? '' : share(total, 'control-caught')}.`,
    ),
  ];
}

/** Ranks only schemes that held, on equal terms. Times are left out: a median alone is no finding. */
export function costHeadline(comparison: Comparison): string[] {
  const entries = comparison.entries.filter((entry) => entry.warning === null);
  if (entries.length < 2 || unlikeSettings({ ...comparison, entries }).length > 0) return [];
  const unit = byteUnitFor(Math.max(...entries.map(({ result }) => totalBytes(result))));
  const clauses = [
    extremes(entries, 'bytes written', totalBytes, (bytes) => `${formatBytes(bytes, unit)} ${unit.name}`),
    extremes(entries, 'syncs', (result) => result.syncs, formatCount),
    extremes(entries, 'items replayed (medians)', (result) => result.replayedItems.median, formatCount),
  ];
  return [`Among the schemes that held, ${clauses.join('; ')}.`];
}

function extremes(
  entries: readonly Entry[],
  what: string,
  measure: (result: Result) => number,
  format: (value: number) => string,
): string {
  const values = entries.map(({ result }) => measure(result));
  const [least, most] = [Math.min(...values), Math.max(...values)];
  if (least === most) return `${what} are ${format(least)} for each`;
  const at = (value: number) =>
    `${format(value)} (${listed(entries.filter((_, index) => values[index] === value).map(({ name }) => name))})`;
  return `${what} range from ${at(least)} to ${at(most)}`;
}

function heldSentence(held: readonly SchemeTotal[], totals: readonly SchemeTotal[]): string {
  const names = held.map(({ scheme }) =>
    totals.some((total) => total.control && total.scheme === scheme)
      ? `${scheme} (where it is no control)`
      : scheme,
  );
  const states = counted(sum(held.map((total) => total.states)), 'crash state');
  return `${listed(names)} showed no violation in ${states}${held.length > 1 ? ' between them' : ''}.`;
}

/** A run that fails before any crash has a violation and no state. */
function failedStates({ results, states, violations }: SchemeTotal): string {
  const early = sum(results.map((result) => result.violationKinds['run-failed']));
  return early > 0
    ? `with ${counted(violations, 'violation')}, ${formatCount(early)} before any crash (${counted(states, 'crash state')} checked)`
    : `in ${formatCount(violations)} of ${counted(states, 'crash state')}`;
}

function share({ results }: SchemeTotal, verdict: Verdict): string {
  const some = results.filter((result) => verdictOf(result) === verdict).length;
  return results.length === 1 ? '' : ` (${formatCount(some)} of its ${formatCount(results.length)} results)`;
}

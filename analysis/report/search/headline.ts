/** The answer in plain sentences, and what a reader must know before trusting it. */

import { isDeepStrictEqual } from 'node:util';
import { sum } from 'simple-statistics';
import type { Result, Summary } from '../../results/results.js';
import { type Verdict, verdictOf } from '../../results/verdict.js';
import type { Comparison, Entry, Medium } from '../../statistics/comparisons.js';
import { keysOf, type SchemeTotal, schemeTotals, totalBytes } from '../../statistics/figures.js';
import { groupBy } from '../../statistics/group-by.js';
import { byteUnitFor, counted, formatBytes, formatCount, listed } from '../../wording.js';
import { unreachedIn } from './coverage-section.js';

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
    ...(held.length > 0
      ? [heldSentence(held, totals), ...completeness(held.flatMap((it) => it.results))]
      : []),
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

/** What a pass is worth. Scripted crashes and real kills choose their points, so they have no share to tell. */
function completeness(all: readonly Result[]): string[] {
  const results = all.filter(({ method }) => method === 'search');
  if (results.length === 0) return [];
  const complete = formatCount(sum(results.map(({ coverage }) => coverage.exhaustivePoints)));
  const possible = counted(sum(results.map(({ coverage }) => coverage.possiblePoints)), 'crash point');
  const varied = sum(results.flatMap(({ variedRuns = [] }) => variedRuns.map(({ runs }) => runs)));
  const more =
    varied > 0
      ? `, and ${counted(varied, 'short, varied run')} ${varied > 1 ? 'were' : 'was'} sampled besides`
      : '';
  return [`Every state that the model allows was decided at ${complete} of ${possible}${more}.`];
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

const MOST_BRANCHES_NAMED = 3;

const TPCC_NOTICE =
  'The workload tpcc is derived from TPC-C. Its results are not comparable with TPC-C results.';

export function verdictCaveats(results: readonly Result[]): string[] {
  return [
    ...relaxedSyncing(results),
    ...pointsLeftOut(results),
    ...idleFaults(results),
    ...unreachedBranches(results),
    ...undecidable(results),
    ...(results.some(({ workload }) => workload === 'tpcc') ? [TPCC_NOTICE] : []),
  ];
}

/** The settings in which the results of one comparison are not alike. */
function unlikeSettings({ entries }: Comparison): string[] {
  const settings = entries.map(({ result }): Record<string, unknown> => {
    const { transactions, clients, syncBinlog } = result;
    return {
      ...result.settings,
      transactions,
      clients,
      syncBinlog,
      // Varied runs bring faults of their own, and have no part in the costs.
      faults: result.settings.faults ?? (result.settings.variedRuns ? [] : Object.keys(result.faults).sort()),
    };
  });
  return keysOf([], settings, Object).filter((key) =>
    settings.some((other) => !isDeepStrictEqual(other[key], settings[0][key])),
  );
}

export function costCaveats(comparison: Comparison): string[] {
  const unlike = unlikeSettings(comparison);
  return unlike.length > 0 ? [`These results differ in more than the scheme: ${listed(unlike)}.`] : [];
}

export function timeCaveats(comparison: Comparison): string[] {
  const { entries } = comparison;
  const shown = entries.flatMap((entry) => entry.times.slice(0, 1));
  const on = (medium: Medium) => shown.filter((time) => time.medium === medium);
  const caveats: string[] = [];
  if (on('disk').length > 0) {
    const pointSets = groupBy(on('disk'), (time) => time.points);
    const { points } = pointSets[0][0];
    const where =
      pointSets.length > 1
        ? 'at points of the workload that differ between schemes'
        : `at ${on('disk').length > 1 ? 'the same ' : ''}${counted(points.length, 'point')} of the workload`;
    const spread = points.length > 1 ? ', so their spread is mostly over crash points' : '';
    caveats.push(`Real-disk times are taken in a warm process with a warm page cache, ${where}${spread}.`);
  }
  if (on('simulator').length > 0) {
    const apart = on('disk').length > 0 ? ' Do not compare them with real-disk times.' : '';
    caveats.push(`Simulator times are taken in memory and include no disk I/O.${apart}`);
  }
  return [...caveats, ...hostCaveats(comparison)];
}

/** Shards, and a start that resumed elsewhere, take times on several machines. */
function hostCaveats({ entries }: Comparison): string[] {
  const hostsOf = ({ times }: Entry): readonly string[] => times.at(0)?.hosts ?? [];
  const hosts = new Set(entries.flatMap(hostsOf));
  if (hosts.size < 2) return [];
  const pooled = entries.filter((entry) => hostsOf(entry).length > 1).map(({ name }) => name);
  const pooling = pooled.length > 0 ? ` Those of ${listed(pooled)} are pooled over hosts.` : '';
  return [
    `These times were taken on ${hosts.size} different hosts, so a gap may be the machines' and not the ` +
      `schemes'.${pooling} timings.csv labels the host of each.`,
  ];
}

function scope(some: readonly Result[], all: readonly Result[]): string {
  if (some.length === all.length) return all.length === 1 ? 'this result' : 'every result';
  const parts = new Set(some.map((result) => result.part));
  const wholeParts = !parts.has('') && all.filter((result) => parts.has(result.part)).length === some.length;
  const which = wholeParts
    ? `${parts.size === 1 ? 'part' : 'parts'} ${listed([...parts].map((part) => `"${part}"`))}`
    : listed([...new Set(some.map((result) => result.scheme))]);
  return `${formatCount(some.length)} of ${counted(all.length, 'result')} (${which})`;
}

function relaxedSyncing(results: readonly Result[]): string[] {
  const relaxed = results.filter((result) => result.syncBinlog !== 1);
  return groupBy(relaxed, (result) => result.syncBinlog).map((group) => {
    const { syncBinlog } = group[0];
    const when =
      syncBinlog === 0
        ? 'is never synced at commit'
        : `is synced every ${formatCount(syncBinlog)} commit groups`;
    return (
      `syncBinlog is ${syncBinlog} in ${scope(group, results)}: the binlog ${when}. Acknowledged commits ` +
      'can be lost there, and only the loss of one that was promised durable counts as a violation.'
    );
  });
}

function pointsLeftOut(results: readonly Result[]): string[] {
  const cut = results.filter((result) => result.crashPoints < result.coverage.possiblePoints);
  if (cut.length === 0) return [];
  const checked = formatCount(sum(cut.map((result) => result.crashPoints)));
  const possible = formatCount(sum(cut.map((result) => result.coverage.possiblePoints)));
  return [`Not every crash point was checked in ${scope(cut, results)}: ${checked} of ${possible} were.`];
}

function unreachedBranches(results: readonly Result[]): string[] {
  const held = results.filter((result) => verdictOf(result) === 'held');
  return groupBy(held, ({ scheme }) => scheme).flatMap((group) => {
    const names = unreachedIn(group) ?? [];
    const which = names.length > MOST_BRANCHES_NAMED ? '; the report lists them' : `: ${names.join('; ')}`;
    return names.length === 0
      ? []
      : `Under ${group[0].scheme}, no run reached ${formatCount(names.length)} of the engine's rare branches${which}.`;
  });
}

function idleFaults(results: readonly Result[]): string[] {
  const kinds = keysOf([], results, (result) => result.faults);
  return kinds.flatMap((kind) => {
    const idle = results.filter((result) => result.faults[kind] === 0);
    return idle.length === 0
      ? []
      : `The fault ${kind} was asked for but never struck in ${scope(idle, results)}.`;
  });
}

function undecidable(results: readonly Result[]): string[] {
  const states = sum(results.map((result) => result.damage.undecidable));
  if (states === 0) return [];
  return [
    `Undecidable, and not counted as violations: ${counted(states, 'state')} with damage in the last synced ` +
      'write of the binlog, which the format cannot tell from a torn tail. The commits in that write are lost.',
  ];
}

/** Goes under totals, which add up the results. */
export function distinctStatesNote({ distinctStates }: Summary): string {
  const overall =
    distinctStates === undefined ? '' : ` Counted once, there are ${formatCount(distinctStates)} in all.`;
  return `A state that two results both reach counts in each.${overall}`;
}

import { median } from 'simple-statistics';
import type { ResultFiles } from '../results/result-files.js';
import type { Result, Timing } from '../results/results.js';
import { groupBy } from '../statistics/group-by.js';
import { type Contest, changesOf } from '../statistics/noise.js';
import { type Differences, fieldDifferences, hostNotes, onlyIn } from './differences.js';

/** Of two folders of `run` or `crash`. */
export function runDifferences(before: ResultFiles, after: ResultFiles): Differences {
  const [left, right] = [before.summary.results, after.summary.results];
  const partners = partnersOf(left, right);
  const pairs = [...partners].sort(([first], [second]) => first - second);
  const linesOf = (side: 'settings' | 'outcome') =>
    pairs.map(([a, b]) => fieldDifferences(halves(left[a])[side], halves(right[b])[side]));
  const named = (lines: readonly string[][]) =>
    lines.flatMap((texts, at) => texts.map((text) => `${nameOf(left[pairs[at][0]])} ${text}`));
  // A setting that changed for all is said once.
  const settings = linesOf('settings');
  const common = (settings.at(0) ?? []).filter((line) => settings.every((lines) => lines.includes(line)));
  const [leftTimes, rightTimes] = [before, after].map(
    ({ timings }) => new Map(groupBy(timings, ({ result }) => result).map((rows) => [rows[0].result, rows])),
  );
  const matched = new Set(partners.values());
  return {
    settings: [
      ...fieldDifferences(before.summary.name, after.summary.name, 'name'),
      ...common,
      ...named(settings.map((lines) => lines.filter((line) => !common.includes(line)))),
    ],
    exact: [
      ...left.flatMap((result, at) => (partners.has(at) ? [] : onlyIn('A', nameOf(result)))),
      ...right.flatMap((result, at) => (matched.has(at) ? [] : onlyIn('B', nameOf(result)))),
      ...fieldDifferences(before.summary.distinctStates, after.summary.distinctStates, 'distinctStates'),
      ...named(linesOf('outcome')),
    ],
    measured: changesOf(
      pairs.flatMap(([a, b]) => contestsOf(nameOf(left[a]), leftTimes.get(a) ?? [], rightTimes.get(b) ?? [])),
    ),
    verdicts: [],
    notes: hostNotes(hostsOf(before), hostsOf(after)),
  };
}

function hostsOf({ timings }: ResultFiles): string[] {
  return [...new Set(timings.flatMap(({ host }) => host ?? []))];
}

/** From an index of A to one of B. Results with equal settings match first, and then ever less alike ones. */
function partnersOf(left: readonly Result[], right: readonly Result[]): Map<number, number> {
  const likenesses: ((result: Result) => unknown)[] = [
    (result) => halves(result).settings,
    ({ part, model, seed }) => [part, model, seed],
    ({ part, model }) => [part, model],
    () => null,
  ];
  const partners = new Map<number, number>();
  const free = new Set(right.keys());
  for (const likeness of likenesses) {
    const keyOf = (result: Result) =>
      JSON.stringify([result.scheme, result.workload, result.method, likeness(result)]);
    const waiting = new Map(
      groupBy([...free], (at) => keyOf(right[at])).map((ats) => [keyOf(right[ats[0]]), ats]),
    );
    for (const [at, result] of left.entries()) {
      const partner = partners.has(at) ? undefined : waiting.get(keyOf(result))?.shift();
      if (partner === undefined) continue;
      partners.set(at, partner);
      free.delete(partner);
    }
  }
  return partners;
}

/** What was asked for, and what came of it. A failure's name holds its result's number, which is neither. */
function halves(result: Result): { settings: object; outcome: object } {
  const { part, model, seed, expected, transactions, clients, syncBinlog, settings, ...outcome } = result;
  const asked = {
    part,
    model,
    seed,
    expected,
    transactions,
    clients,
    syncBinlog,
    faults: Object.keys(result.faults),
  };
  return {
    settings: { ...settings, ...asked },
    outcome: { ...outcome, causes: outcome.causes.map(({ failure: _failure, ...cause }) => cause) },
  };
}

function nameOf({ part, scheme, workload, model, seed }: Result): string {
  return [part, scheme, workload, model, `seed ${seed}`].filter((word) => word !== '').join(' ');
}

/** Recoveries from different crash points are different work, so each point is held against itself. */
function contestsOf(name: string, before: readonly Timing[], after: readonly Timing[]): Contest[] {
  return groupBy(before, ({ measure, medium }) => [measure, medium]).flatMap((rows) => {
    const [{ measure, medium }] = rows;
    const others = after.filter((row) => row.measure === measure && row.medium === medium);
    if (others.length === 0) return [];
    const at = (timings: readonly Timing[], point: number) =>
      timings.filter(({ transactions }) => transactions === point).map(({ milliseconds }) => milliseconds);
    const points = [...new Set(rows.map(({ transactions }) => transactions))].filter(
      (point) => at(others, point).length > 0,
    );
    const valuesOf = (timings: readonly Timing[]) => {
      if (points.length > 1) return points.map((point) => median(at(timings, point)));
      return points.length === 1
        ? at(timings, points[0])
        : [median(timings.map(({ milliseconds }) => milliseconds))];
    };
    const contest = {
      unit: 'ms',
      before: valuesOf(rows),
      after: valuesOf(others),
      paired: points.length > 1,
    };
    return { name: `${name} ${measure} time (${medium})`, ...contest };
  });
}

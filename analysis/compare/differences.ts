import { formatNumber } from '../paper/figure-text.js';
import { type Change, FALSE_ALARM_RATE, SMALLEST_CHANGE } from '../statistics/noise.js';
import { counted, formatCount, printable } from '../wording.js';

/** What differs between two output folders. Each text is one line, and reads from the first to the second. */
export interface Differences {
  readonly settings: readonly string[];
  /** In what the seed fixes, and results that one side lacks. */
  readonly exact: readonly string[];
  /** Every measured quantity that both have. */
  readonly measured: readonly Change[];
  /** The paper's claims whose verdict changed. */
  readonly verdicts: readonly string[];
  readonly notes: readonly string[];
}

export function resultsDiffer({ exact, measured }: Differences): boolean {
  return exact.length > 0 || measured.some(({ outcome }) => outcome === 'beyond noise');
}

/** A line for each leaf in which two JSON values differ, such as "coverage.runs: 1 -> 2". */
export function fieldDifferences(before: unknown, after: unknown, path = ''): string[] {
  const isNested = (value: unknown): value is object => typeof value === 'object' && value !== null;
  const isFlatList = (value: unknown) => Array.isArray(value) && !value.some(isNested);
  if (isNested(before) && isNested(after) && !(isFlatList(before) && isFlatList(after))) {
    const [left, right] = [before, after].map((value) => new Map(Object.entries(value)));
    return [...new Set([...left.keys(), ...right.keys()])].flatMap((key) =>
      fieldDifferences(left.get(key), right.get(key), path === '' ? key : `${path}.${key}`),
    );
  }
  const [left, right] = [before, after].map((value) => JSON.stringify(value) ?? 'absent');
  return left === right ? [] : [`${path}: ${left} -> ${right}`];
}

export function onlyIn(side: 'A' | 'B', name: string): string {
  return `${name}: only in ${side}`;
}

/** Takes each side's distinct hosts, of which a folder may record none. */
export function hostNotes(before: readonly string[], after: readonly string[]): string[] {
  const risk = "so a change in a time may be the machine's.";
  const isUnknown = before.length === 0 || after.length === 0;
  const isSame = before.length === after.length && before.every((host) => after.includes(host));
  return [
    ...(isUnknown ? [`The folders do not both record their hosts, ${risk}`] : []),
    ...(isUnknown || isSame ? [] : [`A and B were timed on different hosts, ${risk}`]),
    ...Object.entries({ A: before, B: after }).flatMap(([side, hosts]) =>
      hosts.length > 1 ? `${side} has times from several hosts, which are pooled here.` : [],
    ),
  ];
}

const MOST_LINES = 30;
const MOST_NEAR_MISSES = 3;

export function differencesText(differences: Differences): string {
  const { settings, exact, measured, verdicts, notes } = differences;
  const lines = [
    ...part(settings, 'Settings: the same.', `Settings: ${counted(settings.length, 'difference')}`),
    ...part(
      exact,
      'Deterministic results: the same.',
      `Deterministic results: ${counted(exact.length, 'difference')}`,
    ),
    ...(measured.length === 0 ? [] : [...measuredLines(measured), ...notes]),
    ...(verdicts.length === 0 ? [] : part(verdicts, '', `Verdicts: ${verdicts.length} changed`)),
    '',
    resultsDiffer(differences) ? 'The results differ.' : 'No difference in the results was found.',
  ];
  return lines.map(printable).join('\n');
}

function measuredLines(measured: readonly Change[]): string[] {
  const size = ({ before, after }: Change) => (before === after ? 0 : Math.abs(Math.log(after / before)));
  const withOutcome = (outcome: Change['outcome']) =>
    measured.filter((change) => change.outcome === outcome).sort((left, right) => size(right) - size(left));
  const [beyond, within, untested] = (['beyond noise', 'within noise', 'too few samples'] as const).map(
    withOutcome,
  );
  const title =
    `Measured values: ${formatCount(beyond.length)} beyond noise, ${formatCount(within.length)} within it, ` +
    `${formatCount(untested.length)} with too few samples to tell`;
  // That noise hides a change does not show that there is none.
  const large = [...within, ...untested]
    .filter((change) => size(change) > Math.log(1 + SMALLEST_CHANGE))
    .sort((left, right) => size(right) - size(left))
    .slice(0, MOST_NEAR_MISSES);
  return [
    ...part(beyond.map(changeLine), `${title}.`, title),
    ...(large.length === 0 ? [] : part(large.map(changeLine), '', 'The largest changes that may be noise')),
    `Beyond noise means p < ${FALSE_ALARM_RATE} after Holm's correction, and a change of more than ${100 * SMALLEST_CHANGE}%.`,
  ];
}

function changeLine({ name, unit, before, after, pValue }: Change): string {
  const percent =
    before === 0 ? [] : `${after < before ? '' : '+'}${(100 * (after / before - 1)).toFixed(1)}%`;
  const chance =
    pValue === null ? 'too few samples' : pValue < 0.001 ? 'p < 0.001' : `p = ${pValue.toFixed(3)}`;
  const values = `${formatNumber(before)} -> ${formatNumber(after)} ${unit}`.trimEnd();
  return `${name}: ${values} (${[percent, chance].flat().join(', ')})`;
}

function part(lines: readonly string[], whenNone: string, title: string): string[] {
  if (lines.length === 0) return [whenNone];
  const rest = lines.length - MOST_LINES;
  const shown = [
    ...lines.slice(0, MOST_LINES),
    ...(rest > 0 ? [`and ${formatCount(rest)} more, which --json lists`] : []),
  ];
  return [title, ...shown.map((line) => `  ${line}`)];
}

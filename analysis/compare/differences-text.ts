import { formatNumber } from '../paper/figure-text.js';
import { type Change, FALSE_ALARM_RATE, SMALLEST_CHANGE } from '../statistics/noise.js';
import { counted, formatCount, printable } from '../wording.js';
import { type Differences, resultsDiffer } from './differences.js';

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

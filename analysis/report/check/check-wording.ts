/** The sentences and columns that the terminal and the report share when they show a check. */

import type { CheckFailure, CheckResult, CheckSummary, RecordSize } from '../../results/check-results.js';
import { VERDICT_WORDING, type Verdict, verdictOf } from '../../results/verdict.js';
import { counted, formatCount, listed } from '../../wording.js';
import type { Column, ColumnGroup } from '../document/table.js';
import { modelsText } from '../failure-wording.js';

const TRUNCATIONS = {
  'max-states': 'it reached --max-states',
  hangs: 'the verify command hung again and again',
  'record-size': 'the record has too many unsynced changes to try every crash point',
  'first-failure': '--stop-at-first ended it',
} as const;

/** The model, or the real file system with its kernel. */
export function labelOf({ model, kernel }: Pick<CheckResult, 'model' | 'kernel'>): string {
  return kernel === undefined ? model : `${model} on Linux ${kernel}`;
}

export function checkVerdict(result: CheckResult): Verdict {
  return verdictOf({ ...result, expected: 'safe' });
}

export function checkVerdictText(result: CheckResult): string {
  return VERDICT_WORDING[checkVerdict(result)] + (result.truncated === null ? '' : ', search truncated');
}

function countColumn(heading: string, count: (result: CheckResult) => number): Column<CheckResult> {
  return { heading, cell: (result) => formatCount(count(result)) };
}

export const CHECK_COLUMNS: readonly ColumnGroup<CheckResult>[] = [
  {
    heading: 'crash states',
    columns: [countColumn('checked', (it) => it.states), countColumn('failed', (it) => it.violations)],
  },
  {
    heading: 'crash points',
    columns: [
      countColumn('checked', (it) => it.crashPoints),
      countColumn('possible', (it) => it.coverage.possiblePoints),
      countColumn('exhaustive', (it) => it.coverage.exhaustivePoints),
    ],
  },
];

export function recordText({ operations, syncs, bytesWritten, bytesPrinted }: RecordSize): string {
  return (
    `The program made ${counted(operations, 'file operation')} with ${counted(syncs, 'sync')} among them, ` +
    `wrote ${counted(bytesWritten, 'byte')} and printed ${formatCount(bytesPrinted)}.`
  );
}

export function checkHeadline({ results }: CheckSummary): string[] {
  const under = (verdict: Verdict, start: string): string[] => {
    const models = results.filter((result) => checkVerdict(result) === verdict).map(labelOf);
    return models.length === 0 ? [] : [`${start} under ${listed(models)}.`];
  };
  return [
    ...under('failed', 'A crash can leave files that the verify command rejects'),
    ...under('unchecked', 'Nothing was checked'),
    ...under('held', 'Every crash state that was checked passes'),
  ];
}

export function checkCaveats({ results, caveats }: CheckSummary): string[] {
  const truncations = Object.entries(TRUNCATIONS).flatMap(([reason, text]) => {
    const models = results.filter(({ truncated }) => truncated === reason).map(labelOf);
    if (models.length === 0) return [];
    return `The search under ${listed(models)} was truncated: ${text}. States that were left out may fail.`;
  });
  const isSampled = results.some((it) => it.violations === 0 && it.coverage.sampledPoints > 0 && !it.kernel);
  const sampling = 'At a crash point that is not exhaustive, only some of the allowed states were checked.';
  return [...truncations, ...(isSampled ? [sampling] : []), ...caveats];
}

export function failureFacts(failure: CheckFailure): [label: string, lines: readonly string[]][] {
  const { from, to } = failure.shrunk;
  const size = counted(to, 'lost effect');
  const facts: ReturnType<typeof failureFacts> = [
    [
      'Found under',
      [`${failure.kernel === undefined ? 'model ' : ''}${labelOf(failure)}, seed ${failure.seed}`],
    ],
    ['Crash', [failure.crash]],
    ['System calls at fault', failure.calls.length > 0 ? failure.calls : ['Not known.']],
    ['Suggestion', [failure.suggestion ?? 'None.', failure.reasoning]],
  ];
  if (failure.kernel !== undefined) return facts;
  return [
    ...facts,
    ['Models that allow it', [modelsText(failure)]],
    ['Shrinking', [from === to ? `shown as found, with ${size}` : `from ${formatCount(from)} to ${size}`]],
  ];
}

export function outputLines({ rejection }: CheckFailure): readonly string[] {
  return rejection.output.length > 0 ? rejection.output : ['(it printed nothing)'];
}

/** What the terminal and the report say of a check. */

import type {
  CheckFailure,
  CheckFiles,
  CheckResult,
  CheckSummary,
  RecordSize,
} from '../../results/check-results.js';
import { VERDICT_WORDING, type Verdict, verdictOf } from '../../results/verdict.js';
import { groupBy } from '../../statistics/group-by.js';
import { counted, formatCount, listed } from '../../wording.js';
import { blocksText } from '../document/as-text.js';
import {
  type Block,
  type Column,
  code,
  countColumn,
  facts,
  grouped,
  heading,
  list,
  paragraph,
  tableOf,
} from '../document/document.js';
import { badge, modelsFact, replayFact, timelineBlocks } from '../failure.js';
import { type Audits, auditBlocks } from '../sync-audit.js';

const TRUNCATIONS = {
  'max-states': 'it reached --max-states',
  hangs: 'the verify command hung again and again',
  'record-size': 'the record has too many unsynced changes to try every crash point',
  'first-failure': '--stop-at-first ended it',
} as const;

const KERNEL_TIMELINE =
  'The last calls that may change a file, also those that failed. The kernel does not say which of them were durable.';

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

export const CHECK_COLUMNS: readonly Column<CheckResult>[] = [
  { heading: 'model', cell: labelOf },
  { heading: 'verdict', words: true, cell: (it) => badge(checkVerdict(it), checkVerdictText(it)) },
  ...grouped<CheckResult>('crash states', [
    countColumn('checked', (it) => it.states),
    countColumn('failed', (it) => it.violations),
  ]),
  ...grouped<CheckResult>('crash points', [
    countColumn('complete', (it) => it.coverage.exhaustivePoints),
    countColumn('reached', (it) => it.crashPoints),
    countColumn('possible', (it) => it.coverage.possiblePoints),
  ]),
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
  const sampling = 'At a crash point that is not complete, only some of the allowed states were checked.';
  const nested = results.flatMap(({ model, coverage: { nestedStates } }) =>
    nestedStates
      ? `Under ${model}, ${formatCount(nestedStates)} of the states come from a sample of crashes in the verify command.`
      : [],
  );
  return [...truncations, ...(isSampled ? [sampling] : []), ...nested, ...caveats];
}

export function checkAudits({ results }: CheckSummary): Audits {
  return results.map((result) => [`Under ${labelOf(result)}`, result.syncAudit]);
}

/** The verdict under each model, and each cause once. */
export function checkText({ summary, failures }: CheckFiles): string {
  const found = summary.results.flatMap((result) => result.causes.map((cause) => ({ result, cause })));
  const causes = groupBy(found, ({ cause }) => cause.title).map((same): Block => {
    const { title } = same[0].cause;
    const places = same.map(
      ({ result, cause }) => `${counted(cause.states, 'state')} under ${labelOf(result)}`,
    );
    const failure = failures.get(same[0].cause.failure ?? '');
    return {
      kind: 'fold',
      summary: `${title} (${places.join(', ')})`,
      blocks: list(failure ? gistOf(failure) : []),
    };
  });
  return blocksText([
    paragraph(recordText(summary.record)),
    tableOf(summary.results, CHECK_COLUMNS),
    ...auditBlocks(checkAudits(summary)),
    ...list(checkCaveats(summary)),
    ...causes,
  ]);
}

function gistOf(failure: CheckFailure): string[] {
  return [
    ...failure.rejection.output.slice(-1).map((line) => `It prints: ${line}`),
    ...failure.calls.map((call) => `At fault: ${call}`),
    failure.kernel === undefined
      ? `Allowed by: ${failure.models.join(', ') || failure.model}`
      : failure.crash,
    failure.suggestion === null ? failure.reasoning : `Suggestion: ${failure.suggestion}`,
  ];
}

export function checkFailureText(failure: CheckFailure): string {
  return blocksText([paragraph(failure.title), ...checkFailureBlocks(failure)]);
}

/** With the `name` of its file, they say how to replay it. */
export function checkFailureBlocks(failure: CheckFailure, name?: string): Block[] {
  const { rejection, shrunk, kernel } = failure;
  const size = counted(shrunk.to, 'lost effect');
  const shrinking =
    shrunk.from === shrunk.to
      ? `shown as found, with ${size}`
      : `from ${formatCount(shrunk.from)} to ${size}`;
  return [
    heading(`${rejection.kind}: ${rejection.message}`),
    ...code(rejection.output.length > 0 ? rejection.output : ['(it printed nothing)']),
    facts([
      ['Found under', [`${kernel === undefined ? 'model ' : ''}${labelOf(failure)}, seed ${failure.seed}`]],
      ['Crash', [failure.crash]],
      ['System calls at fault', failure.calls],
      ['Suggestion', [failure.suggestion ?? 'None.', failure.reasoning]],
      ...(kernel === undefined ? [modelsFact(failure), ['Shrinking', [shrinking]] as const] : []),
      replayFact(name),
    ]),
    ...timelineBlocks(failure.timeline, kernel === undefined ? undefined : KERNEL_TIMELINE),
  ];
}

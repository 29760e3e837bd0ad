import type { CheckFiles } from '../../results/check-files.js';
import type { CheckCause, CheckFailure } from '../../results/check-results.js';
import { counted, printable } from '../../wording.js';
import { terminalTable, wrapped } from '../document/terminal-layout.js';
import { timelineLines } from '../failure-text.js';
import {
  CHECK_COLUMNS,
  checkCaveats,
  checkVerdictText,
  failureFacts,
  labelOf,
  outputLines,
  recordText,
} from './check-wording.js';

const INDENT = '  ';

/** The verdict under each model, and each cause once. */
export function checkText({ summary, failures }: CheckFiles): string {
  const table = terminalTable(summary.results, { heading: 'model', words: true, cell: labelOf }, [
    { heading: '', columns: [{ heading: 'verdict', words: true, cell: checkVerdictText }] },
    ...CHECK_COLUMNS,
  ]);
  const found = summary.results.flatMap((it) => it.causes.map((cause) => ({ model: labelOf(it), cause })));
  const causes = [...new Set(found.map(({ cause }) => cause.title))].map((title) => {
    const same = found.filter(({ cause }) => cause.title === title);
    const places = same.map(({ model, cause }) => `${counted(cause.states, 'state')} under ${model}`);
    return [...wrapped(`${title} (${places.join(', ')})`), ...causeLines(same[0].cause, failures)];
  });
  const paragraphs = [
    wrapped(recordText(summary.record)),
    table,
    checkCaveats(summary).flatMap((caveat) => wrapped(caveat)),
    ...causes,
  ];
  return paragraphs.flatMap((lines) => (lines.length > 0 ? lines.join('\n') : [])).join('\n\n');
}

function causeLines(cause: CheckCause, failures: CheckFiles['failures']): string[] {
  const failure = failures.get(cause.failure ?? '');
  if (failure === undefined) return [];
  return [
    ...failure.rejection.output.slice(-1).map((line) => `It prints: ${line}`),
    ...failure.calls.map((call) => `At fault: ${call}`),
    failure.kernel === undefined
      ? `Allowed by: ${failure.models.join(', ') || failure.model}`
      : failure.crash,
    failure.suggestion === null ? failure.reasoning : `Suggestion: ${failure.suggestion}`,
  ].flatMap((line) => wrapped(line, INDENT));
}

export function checkFailureText(failure: CheckFailure): string {
  const facts = failureFacts(failure).flatMap(([label, lines]) =>
    lines.length === 1
      ? wrapped(`${label}: ${lines[0]}`)
      : [`${label}:`, ...lines.flatMap((line) => wrapped(line, INDENT))],
  );
  return [
    ...wrapped(failure.title),
    '',
    printable(`${failure.rejection.kind}: ${failure.rejection.message}`),
    ...outputLines(failure).map((line) => INDENT + printable(line)),
    '',
    ...facts,
    '',
    'Timeline',
    ...timelineLines(failure.timeline),
  ].join('\n');
}

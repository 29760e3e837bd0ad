import type { Failure, RowDifference, TimelineEntry } from '../results/results.js';
import { printable } from '../wording.js';
import { terminalTable, wrapped } from './document/terminal-layout.js';
import {
  differingRowsText,
  FATE_WORDING,
  failureOrigin,
  fateLegend,
  modelsText,
  NO_ROW,
  originColumn,
  shrinkingText,
  TIMELINE_SCOPE,
} from './failure-wording.js';

const INDENT = '  ';

export function failureText(failure: Failure): string {
  const lines = [
    ...wrapped(failure.title),
    ...wrapped(failureOrigin(failure)),
    '',
    'Violations',
    ...failure.violations.flatMap(({ kind, message }) => wrapped(`${kind}: ${message}`, INDENT)),
    '',
    ...wrapped(`Crash: ${failure.crash}`),
    ...wrapped(`Shrinking: ${shrinkingText(failure)}`),
    ...wrapped(`Models that allow it: ${modelsText(failure)}`),
    '',
    'Timeline',
    ...timelineLines(failure.timeline),
    '',
    'Expected against recovered rows',
    ...wrapped(failure.comparedWith, INDENT),
    INDENT + differingRowsText(failure),
    ...failure.rows.flatMap(rowLines),
  ];
  return `${lines.map((line) => (line.trim() === '' ? '' : line)).join('\n')}\n`;
}

export function timelineLines(timeline: readonly TimelineEntry[]): string[] {
  if (timeline.length === 0) return [`${INDENT}None was recorded.`];
  const table = terminalTable(timeline, { heading: 'step', cell: ({ step }) => String(step ?? '') }, [
    {
      heading: '',
      columns: [
        originColumn(timeline),
        { heading: 'fate', words: true, cell: ({ fate }) => FATE_WORDING[fate] },
        {
          heading: 'operation',
          words: true,
          cell: ({ fate, text }) => (fate === 'note' ? `-- ${text}` : text),
        },
      ],
    },
  ]);
  return [
    INDENT + TIMELINE_SCOPE,
    ...table.map((line) => INDENT + line),
    ...wrapped(fateLegend(timeline), INDENT),
  ];
}

/** Values are neither wrapped nor cut: one above the other, a difference is easy to spot. */
function rowLines({ table, key, expected, recovered }: RowDifference): string[] {
  return [
    `${table} ${key}`,
    `${INDENT}expected   ${expected ?? NO_ROW}`,
    `${INDENT}recovered  ${recovered ?? NO_ROW}`,
  ].map((line) => INDENT + printable(line));
}

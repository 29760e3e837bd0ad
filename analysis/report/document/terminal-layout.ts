import { printable } from '../../wording.js';
import type { Column, ColumnGroup } from './table.js';

const TERMINAL_COLUMNS = 110;
const GAP = '  ';

/** Groups that do not fit beside each other go into further tables, each led by the first column again. */
export function terminalTable<Row>(
  rows: readonly Row[],
  first: Column<Row>,
  groups: readonly ColumnGroup<Row>[],
): string[] {
  const lead = groupLines(rows, { heading: '', columns: [first] });
  const tables = [lead];
  for (const group of groups) {
    const lines = groupLines(rows, group);
    const last = tables[tables.length - 1];
    if (last !== lead && last[0].length + GAP.length + lines[0].length > TERMINAL_COLUMNS) tables.push(lead);
    tables[tables.length - 1] = tables[tables.length - 1].map((line, index) => line + GAP + lines[index]);
  }
  return tables.flatMap((table, index) => {
    const lines = table.map((line) => line.trimEnd());
    return [...(index > 0 ? [''] : []), ...(lines[0] === '' ? lines.slice(1) : lines)];
  });
}

/** Breaks at spaces only. Lines after the first are indented further. */
export function wrapped(text: string, indent = ''): string[] {
  const [firstWord, ...words] = printable(text).split(' ');
  const lines = [indent + firstWord];
  for (const word of words) {
    const longer = `${lines[lines.length - 1]} ${word}`;
    if (longer.length <= TERMINAL_COLUMNS) lines[lines.length - 1] = longer;
    else lines.push(`${indent}  ${word}`);
  }
  return lines;
}

/** Lines of one length: the group's heading, the columns' headings, then the rows. */
function groupLines<Row>(rows: readonly Row[], { heading, columns }: ColumnGroup<Row>): string[] {
  const padded = columns.map((column) => {
    const cells = [column.heading, ...rows.map(column.cell)].map(printable);
    const width = cells.reduce((widest, cell) => Math.max(widest, cell.length), 0);
    return cells.map((cell) => (column.words ? cell.padEnd(width) : cell.padStart(width)));
  });
  const lines = padded[0].map((_, index) => padded.map((cells) => cells[index]).join(GAP));
  const width = Math.max(lines[0].length, heading.length);
  const rule = heading === '' ? ' '.repeat(width) : `${heading} `.padEnd(width, '-').slice(0, width);
  return [rule, ...lines.map((line) => line.padStart(width))];
}

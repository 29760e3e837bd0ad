import { printable } from '../../wording.js';
import { type Block, captionOf, groupsOf, plain, type Table } from './document.js';

const TERMINAL_COLUMNS = 110;
const GAP = '  ';
const INDENT = '  ';

/** For a terminal, without charts. Empty lines part the blocks, but those under a heading stand indented and close. */
export function blocksText(blocks: readonly Block[]): string {
  const paragraphs: string[][] = [];
  let isUnderHeading = false;
  for (const [at, block] of blocks.entries()) {
    isUnderHeading &&= block.kind !== 'heading' && block.kind !== 'facts';
    const lines = blockLines(block, isUnderHeading ? INDENT : '');
    if (isUnderHeading || (block.kind === 'note' && blocks[at - 1]?.kind === 'note'))
      paragraphs[paragraphs.length - 1].push(...lines);
    else paragraphs.push(lines);
    isUnderHeading ||= block.kind === 'heading';
  }
  return paragraphs.flatMap((lines) => (lines.length > 0 ? lines.join('\n') : [])).join('\n\n');
}

function blockLines(block: Block, indent: string): string[] {
  switch (block.kind) {
    case 'chart':
      return [];
    case 'table':
      return [
        ...wrapped(captionOf(block), indent),
        ...tableLines(block).map((line) => line && indent + line),
      ];
    case 'fold':
      return [
        ...wrapped(plain(block.summary), indent),
        ...block.blocks.flatMap((it) => blockLines(it, indent + INDENT)),
      ];
    case 'list':
      return block.items.flatMap((item) => wrapped(item, indent));
    case 'code':
      return block.items.map((line) => indent + printable(line));
    case 'facts':
      return block.facts.flatMap(([label, lines]) =>
        lines.length === 1
          ? wrapped(`${label}: ${plain(lines[0])}`, indent)
          : [`${indent}${label}:`, ...lines.flatMap((line) => wrapped(plain(line), indent + INDENT))],
      );
    default:
      return wrapped(block.text, indent);
  }
}

/** Groups that do not fit beside each other go into further tables, each led by the first column again. */
function tableLines(table: Table): string[] {
  const [lead, ...groups] = groupsOf(table).map((group) => groupLines(table, group));
  const tables = [lead];
  for (const lines of groups) {
    const last = tables[tables.length - 1];
    if (last !== lead && last[0].length + GAP.length + lines[0].length > TERMINAL_COLUMNS) tables.push(lead);
    tables[tables.length - 1] = tables[tables.length - 1].map((line, index) => line + GAP + lines[index]);
  }
  return tables.flatMap((part, index) => {
    const lines = part.map((line) => line.trimEnd());
    return [...(index > 0 ? [''] : []), ...(lines[0] === '' ? lines.slice(1) : lines)];
  });
}

/** Breaks at spaces only. Lines after the first are indented further. */
function wrapped(text: string, indent: string): string[] {
  const [firstWord, ...words] = printable(text).split(' ');
  const lines = text === '' ? [] : [indent + firstWord];
  for (const word of words) {
    const longer = `${lines[lines.length - 1]} ${word}`;
    if (longer.length <= TERMINAL_COLUMNS) lines[lines.length - 1] = longer;
    else lines.push(`${indent}  ${word}`);
  }
  return lines;
}

/** Lines of one length: the group's heading, the columns' headings, then the rows. */
function groupLines(
  { columns, rows }: Table,
  { group, from, to }: ReturnType<typeof groupsOf>[number],
): string[] {
  const padded = columns.slice(from, to).map(({ heading, words = from === 0 }, at) => {
    const cells = [heading, ...rows.map((row) => row[from + at])].map((cell) => printable(plain(cell)));
    const width = cells.reduce((widest, cell) => Math.max(widest, cell.length), 0);
    return cells.map((cell) => (words ? cell.padEnd(width) : cell.padStart(width)));
  });
  const lines = padded[0].map((_, index) => padded.map((cells) => cells[index]).join(GAP));
  const width = Math.max(lines[0].length, group.length);
  const rule = group === '' ? ' '.repeat(width) : `${group} `.padEnd(width, '-').slice(0, width);
  return [rule, ...lines.map((line) => line.padStart(width))];
}

import { printable } from '../../wording.js';
import { type Block, captionOf, type Document, fullHeadings, plain, type Table } from './document.js';

const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

export function documentMarkdown({
  title,
  description = [],
  answer,
  caveats,
  sections,
  links,
}: Document): string {
  const parts = [
    `# ${markdownText(title)}`,
    ...[...description, ...answer].map(lineOf),
    blockMarkdown({ kind: 'list', items: caveats }),
    ...sections.flatMap(({ heading, blocks }) => [
      `## ${markdownText(heading)}`,
      ...blocks.map(blockMarkdown),
    ]),
    '## Data',
    links.map((name) => `[${name}](${name})`).join(' · '),
  ];
  return `${parts.filter((part) => part !== '').join('\n\n')}\n`;
}

export function tableMarkdown(table: Table): string {
  const line = (cells: readonly string[]) => `| ${cells.join(' | ')} |`;
  return [
    ...(captionOf(table) === '' ? [] : [lineOf(captionOf(table)), '']),
    line(fullHeadings(table).map(markdownText)),
    line(table.columns.map(({ words }, at) => (at === 0 || words ? '---' : '---:'))),
    ...table.rows.map((row) => line(row.map((cell) => markdownText(plain(cell))))),
  ].join('\n');
}

/** Text that GitHub's Markdown takes for no emphasis, link, tag, formula or end of a cell. */
export function markdownText(text: string): string {
  return printable(text)
    .replace(/[\\`*_[\]|~#$]|:(?=\/\/|\w+:)|(?<=www)\./gi, '\\$&')
    .replace(/[&<>]/g, (character) => ENTITIES[character]);
}

/** At the start of a line, a few more characters would begin a list, a rule or a block of code. */
function lineOf(text: string): string {
  return markdownText(text.trimStart()).replace(/^(\d*)([-+=]|(?<=\d)[.)](?= |$))/, '$1\\$2');
}

function blockMarkdown(block: Block): string {
  switch (block.kind) {
    case 'heading':
      return `### ${markdownText(block.text)}`;
    case 'paragraph':
    case 'note':
      return lineOf(block.text);
    case 'list':
      return block.items.map((item) => `- ${lineOf(item)}`).join('\n');
    case 'code':
      // After a list, an indented block would be taken for a part of it. No line can close this fence.
      return [
        '~~~',
        ...block.items.map((line) => printable(line).replace(/^( {0,3})~~~/, '    $1~~~')),
        '~~~',
      ].join('\n');
    case 'facts':
      return block.facts
        .map(
          ([label, lines]) =>
            `- **${markdownText(label)}:** ${lines.map((line) => markdownText(plain(line))).join('<br>')}`,
        )
        .join('\n');
    case 'fold':
      return [`### ${markdownText(plain(block.summary))}`, ...block.blocks.map(blockMarkdown)].join('\n\n');
    case 'table':
      return tableMarkdown(block);
    case 'chart':
      return `![${markdownText(block.title)}](charts/${block.name}.svg)`;
  }
}

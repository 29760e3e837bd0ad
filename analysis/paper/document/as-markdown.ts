import { printable } from '../../wording.js';
import { inline } from '../figure-text.js';
import { type Block, captionOf, type Document, type Table } from './document.js';

const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

export function documentMarkdown({ title, answer, caveats, sections, links }: Document): string {
  const parts = [
    `# ${markdownText(title)}`,
    ...answer.map(lineOf),
    blockMarkdown({ kind: 'list', items: caveats }),
    ...sections.flatMap(({ heading, blocks }) => [
      `## ${markdownText(heading)}`,
      ...blocks.map(blockMarkdown),
    ]),
    '## Data',
    links.map((name) => `[${name}](${name})`).join(' · '),
  ];
  return `${parts.join('\n\n')}\n`;
}

export function tableMarkdown(table: Table): string {
  const line = (cells: readonly string[]) => `| ${cells.join(' | ')} |`;
  return [
    lineOf(captionOf(table)),
    '',
    line(table.columns.map(({ heading }) => markdownText(heading))),
    line(table.columns.map(({ words }, at) => (at === 0 || words ? '---' : '---:'))),
    ...table.rows.map((row) => line(row.map((cell) => markdownText(inline(cell))))),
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
    case 'table':
      return tableMarkdown(block);
    case 'chart':
      return `![${markdownText(block.title)}](charts/${block.name}.svg)`;
  }
}

import { chunk, sum } from 'simple-statistics';
import { printable } from '../../wording.js';
import { captionOf, fullHeadings, type Inline, plain, spansOf, type Table } from './document.js';

/** A float cannot break across pages. */
const MOST_ROWS = 14;
/** In characters: a longer text wraps, and does not widen its column. */
const WIDEST_COLUMN = 30;

const COMMANDS: Readonly<Record<string, string>> = {
  '\\': '\\textbackslash{}',
  '^': '\\textasciicircum{}',
  '~': '\\textasciitilde{}',
  '<': '\\textless{}',
  '>': '\\textgreater{}',
  '|': '\\textbar{}',
  '"': '\\texttt{\\char34}',
  "'": '\\textquotesingle{}',
  '`': '\\textasciigrave{}',
  // After a line's end these would be read as its options.
  '[': '{[}',
  '*': '{*}',
  '−': '$-$',
  '×': '$\\times$',
  µ: '$\\mu$',
  '–': '\\textendash{}',
  '†': '\\dag{}',
  '§': '\\S{}',
};

export function latexText(text: string): string {
  return printable(text).replace(/[#$%&_{}\\^~<>|"'`[*−×µ–†§]|-(?=-)/g, (character) =>
    character === '-' ? '-{}' : (COMMANDS[character] ?? `\\${character}`),
  );
}

/** Floats for `\input`, as wide as the line at most. They need no package. */
export function tableLatex(table: Table): string {
  const headings = fullHeadings(table);
  const partsOf = (cell: Inline): { text: string; detail?: string } =>
    spansOf(cell).length === 1 ? spansOf(cell)[0] : { text: plain(cell) };
  const widths = headings.map((heading, at) => {
    const texts = table.rows
      .map((row) => partsOf(row[at]))
      .flatMap(({ text, detail = '' }) => [text, detail]);
    return Math.min(
      WIDEST_COLUMN,
      Math.max(...[...heading.split(' '), ...texts].map(({ length }) => length)) + 2,
    );
  });
  const columns = widths.map(
    (width) =>
      `p{\\dimexpr ${(Math.floor((1000 * width) / sum(widths)) / 1000).toFixed(3)}\\linewidth-2\\tabcolsep}`,
  );
  const line = (cells: readonly Inline[]) => {
    const texts = cells.map(partsOf).map(({ text, detail }, at) => {
      const align = at === 0 || table.columns[at].words ? '\\raggedright' : '\\raggedleft';
      return `${align} ${latexText(text)}${detail === undefined ? '' : `\\par{\\tiny ${latexText(detail)}}`}`;
    });
    return `${texts.join(' & ')} \\tabularnewline`;
  };
  const floats = chunk([...table.rows], MOST_ROWS).map((rows, part) => [
    '\\begin{table*}',
    `\\caption{${latexText(captionOf(table))}${part === 0 ? '' : ' (Continued.)'}}`,
    ...(part === 0 ? [`\\label{tab:${table.name}}`] : []),
    '\\centering\\scriptsize\\setlength{\\tabcolsep}{2pt}',
    `\\begin{tabular}{${columns.join('')}}`,
    '\\hline',
    line(headings),
    '\\hline',
    ...rows.map(line),
    '\\hline',
    '\\end{tabular}',
    '\\end{table*}',
  ]);
  return `${floats.flat().join('\n')}\n`;
}

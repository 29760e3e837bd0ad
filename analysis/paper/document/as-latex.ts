import { chunk, sum } from 'simple-statistics';
import { printable } from '../../wording.js';
import { captionOf, type Table, type TableCell } from './document.js';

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
  const widths = table.columns.map(({ heading }, at) => {
    const texts = table.rows.flatMap((row) => [row[at].text, row[at].detail ?? '']);
    return Math.min(
      WIDEST_COLUMN,
      Math.max(...[...heading.split(' '), ...texts].map(({ length }) => length)) + 2,
    );
  });
  const columns = widths.map(
    (width) =>
      `p{\\dimexpr ${(Math.floor((1000 * width) / sum(widths)) / 1000).toFixed(3)}\\linewidth-2\\tabcolsep}`,
  );
  const line = (cells: readonly TableCell[]) => {
    const texts = cells.map(({ text, detail }, at) => {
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
    line(table.columns.map(({ heading }) => ({ text: heading }))),
    '\\hline',
    ...rows.map(line),
    '\\hline',
    '\\end{tabular}',
    '\\end{table*}',
  ]);
  return `${floats.flat().join('\n')}\n`;
}

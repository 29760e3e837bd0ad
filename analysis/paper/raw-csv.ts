import { z } from 'zod';
import { type CsvCell, csvText } from '../csv-text.js';
import { ResultFileError } from '../result-file-error.js';
import { firstProblem } from '../result-schemas.js';
import { parseRows } from '../timings-csv.js';

/** What `csvText` puts an apostrophe before, after any apostrophes that the text has of its own. */
const FORMULA_START = /^'*[=+\-@\t\r＝＋－＠]/;
const DECIMAL = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;

/** A column to each field of the schema. A row that could not be read again is refused now. */
export function rowsCsv<Schema extends z.ZodObject>(
  name: string,
  schema: Schema,
  rows: readonly z.infer<Schema>[],
): string {
  const columns = Object.keys(schema.shape);
  const cells = rows.map((row, index) => {
    const problem = firstProblem(schema, row);
    if (problem !== null) throw new Error(`${name}: row ${index + 2}: ${problem}`);
    return columns.map((column) => reversible(row[column] as CsvCell));
  });
  return csvText(columns, cells);
}

export function parseRowsCsv<Schema extends z.ZodObject>(
  path: string,
  schema: Schema,
  text: string,
): z.infer<Schema>[] {
  const [header = [], ...rows] = parseRows(path, text);
  const fields = Object.entries(schema.shape).map(([column, field]) => {
    if (!header.includes(column)) throw new ResultFileError(path, `the column "${column}" is missing`);
    return { column, at: header.indexOf(column), isText: field instanceof z.ZodString };
  });
  return rows.map((cells, index) => {
    const row = Object.fromEntries(
      fields.map(({ column, at, isText }) => {
        const cell = FORMULA_START.test(cells[at]) ? cells[at].replace(/^'/, '') : cells[at];
        return [column, isText ? cell : numberIn(cell)];
      }),
    );
    const problem = firstProblem(schema, row);
    if (problem !== null) throw new ResultFileError(path, `row ${index + 2}: ${problem}`);
    return row as z.infer<Schema>;
  });
}

/** Text that only looks escaped gets an apostrophe too, so that the reader can always take one away. */
function reversible(cell: CsvCell): CsvCell {
  return typeof cell === 'string' && cell.startsWith("'") && FORMULA_START.test(cell) ? `'${cell}` : cell;
}

/** What is no number stays text, for the schema to refuse. */
function numberIn(cell: string): number | string | null {
  if (cell === '') return null;
  return DECIMAL.test(cell) ? Number(cell) : cell;
}

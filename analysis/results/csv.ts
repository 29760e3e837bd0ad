import { CsvError, parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import { ResultFileError } from './result-file-error.js';
import { firstProblem, type Summary, type Timing, timingRowSchema } from './results.js';

export type CsvCell = string | number | boolean | null;

/** A spreadsheet takes no cell of this for a formula. A null is an empty cell. */
export function csvText(header: readonly string[], rows: readonly (readonly CsvCell[])[]): string {
  return stringify([header, ...rows], {
    escape_formulas: true,
    // Many readers end a record at a bare carriage return.
    quoted_match: /\r/,
    cast: { boolean: String },
  });
}

const REQUIRED = ['result', 'scheme', 'measure', 'medium', 'transactions', 'milliseconds'] as const;
const COLUMNS = [...REQUIRED, 'host'] as const;
/** Anything else is the user's own column of that name, and may be a real name that no report should show. */
const HOST_LABEL = /^host-[\da-f]+$/;

export function timingsCsv(timings: readonly Timing[]): string {
  const columns = timings.some(({ host }) => host !== undefined) ? COLUMNS : REQUIRED;
  return csvText(
    columns,
    timings.map((timing) => columns.map((column) => timing[column] ?? null)),
  );
}

/** Refuses times that belong to another summary: they would be shown under the wrong scheme. */
export function parseTimingsCsv(path: string, text: string, summary: Summary): Timing[] {
  const [header = [], ...rows] = parseRows(path, text);
  const missing = REQUIRED.find((column) => !header.includes(column));
  if (missing !== undefined) throw new ResultFileError(path, `the column "${missing}" is missing`);
  // A row that was cut inside its last number would pass for a shorter time.
  if (!text.endsWith('\n'))
    throw new ResultFileError(path, 'the last line has no end, so the file may be cut short');

  return rows.map((cells, index) => {
    const refuse = (cause: string) => new ResultFileError(path, `row ${index + 2}: ${cause}`);
    const row = Object.fromEntries(COLUMNS.map((column) => [column, cells[header.indexOf(column)]]));
    const timing = timingRowSchema.safeParse(row).data;
    if (timing === undefined) throw refuse(String(firstProblem(timingRowSchema, row)));
    const scheme = summary.results[timing.result]?.scheme;
    if (scheme === undefined) throw refuse(`summary.json has no result ${timing.result}`);
    if (!isCellFor(timing.scheme, scheme)) {
      throw refuse(`result ${timing.result} is "${scheme}" in summary.json, not "${timing.scheme}"`);
    }
    const { host, ...measured } = timing;
    return { ...measured, scheme, ...(HOST_LABEL.test(host ?? '') && { host }) };
  });
}

export function parseRows(path: string, text: string): string[][] {
  try {
    return parse(text, { skip_empty_lines: true });
  } catch (error) {
    if (error instanceof CsvError) throw new ResultFileError(path, `not valid CSV (${error.message})`);
    throw error;
  }
}

/** The cell may have gained an apostrophe against formulas, and UTF-8 cannot hold a lone surrogate. */
function isCellFor(cell: string, scheme: string): boolean {
  const stored = Buffer.from(scheme).toString();
  return cell === stored || cell === `'${stored}`;
}

import { stringify } from 'csv-stringify/sync';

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

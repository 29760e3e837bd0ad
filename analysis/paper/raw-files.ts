import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { type CsvCell, csvText, parseRows } from '../results/csv.js';
import { ResultFileError } from '../results/result-file-error.js';
import { jsonText, readRecord, readText } from '../results/result-files.js';
import { firstProblem } from '../results/results.js';
import {
  latencySchema,
  manifestSchema,
  measurementSchema,
  type PaperFiles,
  paperSummarySchema,
  throughputSchema,
} from './records.js';

/** What `csvText` puts an apostrophe before, after any apostrophes that the text has of its own. */
const FORMULA_START = /^'*[=+\-@\t\r＝＋－＠]/;
const DECIMAL = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;

/** A column to each field of the schema. A row that could not be read again is refused now. */
function rowsCsv<Schema extends z.ZodObject>(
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

function parseRowsCsv<Schema extends z.ZodObject>(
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

export const RAW_FILES = [
  'measurements.csv',
  'throughput.csv',
  'latency.csv',
  'manifest.json',
  'summary.json',
] as const;

/** Relative path to text. summary.json comes last, so that a folder written in this order is whole if it has one. */
export function paperFileTexts(files: PaperFiles): Map<string, string> {
  const tables: [string, string][] = [
    ['measurements.csv', rowsCsv('measurements.csv', measurementSchema, files.measurements)],
    ['throughput.csv', rowsCsv('throughput.csv', throughputSchema, files.throughput)],
    ['latency.csv', rowsCsv('latency.csv', latencySchema, files.latencies)],
  ];
  const summary: [string, string] = ['summary.json', jsonText('summary.json', files.summary)];
  const checksums = Object.fromEntries(
    [...tables, summary].map(([name, text]) => [name, hash('sha256', text)]),
  );
  const manifest = jsonText('manifest.json', { ...files.manifest, checksums });
  return new Map([...tables, ['manifest.json', manifest], summary]);
}

/** Either of its two JSON files tells, so that damage to one is reported as damage to a paper folder. */
export function isPaperFolder(directory: string): boolean {
  const field = (name: string, key: string): unknown => {
    try {
      return JSON.parse(readFileSync(join(directory, name), 'utf8'))[key];
    } catch {
      return undefined;
    }
  };
  return field('summary.json', 'kind') === 'paper' || field('manifest.json', 'scaleFactors') !== undefined;
}

/** Refuses a file that is not the one which the manifest was written with. */
export function readPaperFiles(directory: string): PaperFiles {
  const { checksums, ...manifest } = readRecord(join(directory, 'manifest.json'), manifestSchema);
  const checked = (name: string): string => {
    const path = join(directory, name);
    const text = readText(path);
    if (hash('sha256', text) !== checksums[name]) {
      throw new ResultFileError(
        path,
        'its SHA-256 is not the one in manifest.json: it was changed, cut short or taken from another run',
      );
    }
    return text;
  };
  const rows = <Schema extends z.ZodObject>(name: string, schema: Schema): z.infer<Schema>[] =>
    parseRowsCsv(join(directory, name), schema, checked(name));

  checked('summary.json');
  return {
    manifest,
    summary: readRecord(join(directory, 'summary.json'), paperSummarySchema),
    measurements: rows('measurements.csv', measurementSchema),
    throughput: rows('throughput.csv', throughputSchema),
    latencies: rows('latency.csv', latencySchema),
  };
}

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { z } from 'zod';
import { ResultFileError } from '../result-file-error.js';
import { jsonText, readRecord, readText } from '../result-files.js';
import { parseRowsCsv, rowsCsv } from './raw-csv.js';
import {
  latencySchema,
  manifestSchema,
  measurementSchema,
  paperSummarySchema,
  throughputSchema,
} from './record-schemas.js';
import type { PaperFiles } from './records.js';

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
  const checksums = Object.fromEntries([...tables, summary].map(([name, text]) => [name, sha256(text)]));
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
    if (sha256(text) !== checksums[name]) {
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

function sha256(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { z } from 'zod';
import { parseTimingsCsv, timingsCsv } from './csv.js';
import { ResultFileError } from './result-file-error.js';
import {
  FAILURE_NAME,
  FAILURE_NAME_RULE,
  type Failure,
  FORMAT_VERSION,
  failureSchema,
  firstProblem,
  type Stored,
  type Summary,
  summarySchema,
  type Timing,
} from './results.js';

export { ResultFileError };

export interface ResultFiles {
  readonly summary: Summary;
  readonly timings: Timing[];
  /** By the file's name without `.json`. */
  readonly failures: Map<string, Failure>;
}

const READ_CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'no such file',
  ENOTDIR: 'a part of this path is not a folder',
  EACCES: 'permission denied',
};

/** Relative path to text. summary.json comes last, so that a folder written in this order is whole if it has one. */
export function resultFileTexts({ summary, timings, failures }: ResultFiles): Map<string, string> {
  return new Map([
    ...failureTexts(failures),
    ['timings.csv', timingsCsv(timings)],
    ['summary.json', jsonText('summary.json', summary)],
  ]);
}

export function failureTexts(failures: ReadonlyMap<string, object>): Map<string, string> {
  const texts = new Map<string, string>();
  for (const [name, failure] of failures) {
    const path = `failures/${name}.json`;
    if (!FAILURE_NAME.test(name)) throw new ResultFileError(path, FAILURE_NAME_RULE);
    texts.set(path, jsonText(path, failure));
  }
  return texts;
}

export function readResultFiles(directory: string): ResultFiles {
  const summaryPath = join(directory, 'summary.json');
  if (isOfCheck(summaryPath))
    throw new ResultFileError(summaryPath, 'holds the results of check, and not those of crash or run');
  const summary = readRecord(summaryPath, summarySchema);
  const timingsPath = join(directory, 'timings.csv');
  const timings = parseTimingsCsv(timingsPath, readText(timingsPath), summary);
  return { summary, timings, failures: readFailures(directory, summary.results, readFailure) };
}

/** Those that the results cite, and any others in the folder. */
export function readFailures<Shape>(
  directory: string,
  results: readonly { readonly causes: readonly { readonly failure: string | null }[] }[],
  read: (path: string) => Shape,
): Map<string, Shape> {
  const folder = join(directory, 'failures');
  const cited = results.flatMap((result) => result.causes.flatMap((cause) => cause.failure ?? []));
  const names = new Set([...cited, ...failureNamesIn(folder)]);
  return new Map([...names].map((name) => [name, read(join(folder, `${name}.json`))]));
}

/** Whether a summary or a failure is one of `powercut check`, whose records have their own fields. */
export function isOfCheck(path: string): boolean {
  return (parseJson(path, readText(path)) as { kind?: unknown } | null)?.kind === 'check';
}

export function readFailure(path: string): Failure {
  return readRecord(path, failureSchema);
}

export function jsonText(path: string, record: object): string {
  const refuseNonFinite = (key: string, value: unknown) => {
    // JSON.stringify would write null, and the file could not be read again.
    if (typeof value === 'number' && !Number.isFinite(value)) {
      throw new ResultFileError(path, `${key} is ${value}, which JSON cannot hold`);
    }
    return value;
  };
  return `${JSON.stringify(record, refuseNonFinite, 2)}\n`;
}

function failureNamesIn(folder: string): string[] {
  if (!existsSync(folder)) return [];
  return reading(folder, () => readdirSync(folder))
    .filter((entry) => entry.endsWith('.json') && FAILURE_NAME.test(entry))
    .map((entry) => entry.slice(0, -'.json'.length))
    .sort();
}

export function readRecord<Schema extends z.ZodType>(path: string, schema: Schema): Stored<Schema> {
  const value = parseJson(path, readText(path));
  const version = (value as { formatVersion?: unknown } | null)?.formatVersion;
  if (typeof version === 'number' && version > FORMAT_VERSION) {
    throw new ResultFileError(
      path,
      `formatVersion ${version} is newer than this powercut reads (${FORMAT_VERSION}); upgrade powercut`,
    );
  }
  const problem = firstProblem(schema, value);
  if (problem !== null) throw new ResultFileError(path, problem);
  // Zod's copy would drop unknown fields, and any key named __proto__.
  return value as Stored<Schema>;
}

function parseJson(path: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new ResultFileError(path, `not valid JSON (${(error as Error).message})`);
  }
}

export function readText(path: string): string {
  if (reading(path, () => statSync(path)).isDirectory())
    throw new ResultFileError(path, 'a folder, not a file');
  // The decoder drops a byte-order mark. It is strict, as a replaced byte would change a value unnoticed.
  const bytes = reading(path, () => readFileSync(path));
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    throw new ResultFileError(path, 'not UTF-8 text');
  }
}

function reading<Value>(path: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new ResultFileError(path, READ_CAUSES[code] ?? message);
  }
}

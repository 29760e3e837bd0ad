import type { CsvCell } from './csv-text.js';
import type { Json, Result } from './results.js';

/** A column for each setting in which the results differ, headed by its path, such as `settings.engine.ttl`. */
export function variedSettings(results: readonly Result[]): [string, (result: Result) => CsvCell][] {
  const cells = new Map(results.map((result) => [result, new Map(leaves('settings', result.settings))]));
  const rows = [...cells.values()];
  return [...new Set(rows.flatMap((row) => [...row.keys()]))]
    .filter((path) => rows.some((row) => row.get(path) !== rows[0].get(path)))
    .map((path) => [path, (result) => cells.get(result)?.get(path) ?? null]);
}

function leaves(path: string, value: Json): [string, CsvCell][] {
  if (typeof value !== 'object' || value === null) return [[path, value]];
  if (Array.isArray(value)) return [[path, JSON.stringify(value)]];
  return Object.entries(value).flatMap(([key, inner]) => leaves(`${path}.${key}`, inner));
}

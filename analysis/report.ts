import { comparisonsOf } from './comparisons.js';
import { reportCsvTexts } from './report-csv.js';
import type { ResultFiles } from './result-files.js';

export async function renderReport(files: ResultFiles): Promise<Map<string, string>> {
  return reportCsvTexts(comparisonsOf(files.summary, files.timings).flatMap(({ entries }) => entries));
}

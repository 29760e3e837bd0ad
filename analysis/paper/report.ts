import { tableMarkdown } from '../report/document/as-markdown.js';
import { documentFiles } from '../report/document/document-files.js';
import { claimsCsv, claimsText } from './claims-files.js';
import type { PaperFiles } from './records.js';
import { headlineTable } from './sections/headline-section.js';
import { documentOf } from './sections/outline.js';
import { Study } from './sections/study.js';

export interface PaperReport {
  /** Relative path to text. */
  readonly texts: Map<string, string>;
  /** The claims, for the terminal. */
  readonly summary: string;
}

/** The same input gives the same bytes. Importing this file loads Vega, which is slow. */
export async function renderPaperReport(files: PaperFiles): Promise<PaperReport> {
  const study = new Study(files);
  const document = documentOf(study);
  const texts = new Map([
    ['claims.csv', claimsCsv(study)],
    ['tables/headline.md', `${tableMarkdown(headlineTable(study))}\n`],
    ...(await documentFiles(document, study.colourOf)),
  ]);
  return { texts, summary: claimsText(study) };
}

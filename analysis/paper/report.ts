import { svgOf } from '../report/search/charts.js';
import { claimsCsv, claimsText } from './claims-files.js';
import { documentHtml } from './document/as-html.js';
import { tableLatex } from './document/as-latex.js';
import { documentMarkdown, tableMarkdown } from './document/as-markdown.js';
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
  ]);
  const svgs = new Map<string, string>();
  for (const block of document.sections.flatMap(({ blocks }) => blocks)) {
    if (block.kind === 'table') texts.set(`tables/${block.name}.tex`, tableLatex(block));
    if (block.kind !== 'chart') continue;
    const svg = await svgOf(block.spec);
    svgs.set(block.name, svg);
    texts.set(`charts/${block.name}.svg`, `${svg}\n`);
    texts.set(`charts/${block.name}.vl.json`, `${JSON.stringify(block.spec)}\n`);
  }
  texts.set('report.md', documentMarkdown(document));
  texts.set('report.html', documentHtml(document, { colourOf: study.colourOf, svgs }));
  return { texts, summary: claimsText(study) };
}

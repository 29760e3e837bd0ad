/** The paper's report: its outline, and the claims for programs and for the terminal. */

import { tableMarkdown } from '../report/document/as-markdown.js';
import { blocksText } from '../report/document/as-text.js';
import {
  type Document,
  heading,
  list,
  paragraph,
  type Section,
  tableOf,
} from '../report/document/document.js';
import { documentFiles } from '../report/document/document-files.js';
import { csvText } from '../results/csv.js';
import { cellLabel, inline } from './figure-text.js';
import { evidenceFor } from './findings.js';
import { recorded } from './measures.js';
import { RAW_FILES } from './raw-files.js';
import type { PaperFiles } from './records.js';
import { answerOf } from './sections/answer.js';
import { boundedSection } from './sections/bounded-section.js';
import { claimsTable, headlineChart, headlineTable, oursOf } from './sections/claim-blocks.js';
import { figureSections } from './sections/figure-sections.js';
import { latencyTable, measureTable } from './sections/group-tables.js';
import { methodSection } from './sections/method-section.js';
import { baselineSection, durabilitySection, sweepSection } from './sections/rival-sections.js';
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

const INTRODUCTION =
  'The paper is "Removing Double-Logging with Passive Data Persistence in LSM-tree based Relational Databases", by ' +
  "Huang, Shen, Jia, Shao and Chen. Its PASV is pasv here, its MyRocks is wal (a binlog and the engine's WAL, both " +
  'synced), its naive approach is wal-off, and its ACT-N is act-N. It does not try wal-lazy, which keeps the WAL and ' +
  'syncs only the binlog.';

export function documentOf(study: Study): Document {
  const sections = [
    {
      id: 'headline',
      heading: 'Headline',
      blocks: [paragraph(INTRODUCTION), headlineTable(study), ...headlineChart(study)],
    },
    { id: 'claims', heading: 'Claims', blocks: [claimsTable(study.findings)] },
    ...figureSections(study),
    baselineSection(study),
    boundedSection(study),
    durabilitySection(study),
    sweepSection(study),
  ];
  return {
    title: 'Removing double logging with PASV (FAST 2022), measured again',
    ...answerOf(study),
    sections: [...sections, ...restSection(study), methodSection(study)],
    links: ['claims.csv', ...RAW_FILES],
  };
}

/** Whatever no other section took, such as an experiment that the user added. */
function restSection(study: Study): Section[] {
  const blocks = study.takeRest('other').flatMap((group) => {
    const measures = study.data.metrics(group.cells).map(recorded);
    return [
      heading(group.cells[0].experiment),
      ...measureTable(group, 'values', 'all that was recorded', measures),
      ...latencyTable(group),
    ];
  });
  return blocks.length === 0 ? [] : [{ id: 'other', heading: 'Other measurements', blocks }];
}

const FIGURE_FIELDS = ['median', 'low', 'high', 'samples', 'exact', 'hosts'] as const;
const CLAIM_COLUMNS = ['id', 'source', 'claim', 'subject', 'baseline', 'paper', 'paperFrom', 'paperTo'];

/** Figures are unrounded ratios, or counts where there is no baseline. */
function claimsCsv({ data, findings }: Study): string {
  const rows = findings.map((finding) => {
    const { claim, subject, baseline, figure } = finding;
    const { expectation } = claim.published;
    return [
      claim.id,
      claim.source,
      claim.statement,
      ...[subject, baseline].map((cell) => (cell === undefined ? null : cellLabel(cell))),
      inline(claim.published),
      ...(expectation.kind === 'direction' ? [null, null] : [expectation.from, expectation.to]),
      ...FIGURE_FIELDS.map((field) => figure?.[field] ?? null),
      finding.verdict,
      finding.reason,
      evidenceFor(data, finding).join(' '),
    ];
  });
  return csvText([...CLAIM_COLUMNS, ...FIGURE_FIELDS, 'verdict', 'reason', 'evidence'], rows);
}

function claimsText(study: Study): string {
  const { answer, caveats } = answerOf(study);
  const table = tableOf(study.findings, [
    { heading: 'claim', cell: ({ claim }) => claim.id },
    { heading: 'the paper', cell: ({ claim }) => claim.published.text },
    { heading: 'here (interval)', cell: oursOf, words: true },
    { heading: 'verdict', cell: ({ verdict }) => verdict, words: true },
  ]);
  return blocksText([table, ...list([...answer, ...caveats])]);
}

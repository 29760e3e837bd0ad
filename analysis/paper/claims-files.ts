/** The claims for programs and for the terminal. */

import { blocksText } from '../report/document/as-text.js';
import { list, tableOf } from '../report/document/document.js';
import { csvText } from '../results/csv.js';
import { evidenceFor } from './evidence.js';
import { cellLabel, inline } from './figure-text.js';
import { answerOf } from './sections/answer.js';
import { oursOf } from './sections/claim-blocks.js';
import type { Study } from './sections/study.js';

const FIGURE_FIELDS = ['median', 'low', 'high', 'samples', 'exact', 'hosts'] as const;
const CLAIM_COLUMNS = ['id', 'source', 'claim', 'subject', 'baseline', 'paper', 'paperFrom', 'paperTo'];

/** Figures are unrounded ratios, or counts where there is no baseline. */
export function claimsCsv({ data, findings }: Study): string {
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

export function claimsText(study: Study): string {
  const { answer, caveats } = answerOf(study);
  const table = tableOf(study.findings, [
    { heading: 'claim', cell: ({ claim }) => claim.id },
    { heading: 'the paper', cell: ({ claim }) => claim.published.text },
    { heading: 'here (interval)', cell: oursOf, words: true },
    { heading: 'verdict', cell: ({ verdict }) => verdict, words: true },
  ]);
  return blocksText([table, ...list([...answer, ...caveats])]);
}

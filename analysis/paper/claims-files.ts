/** The claims for programs and for the terminal. */

import { terminalTable, wrapped } from '../report/document/terminal-layout.js';
import { csvText } from '../results/csv.js';
import { evidenceFor } from './evidence.js';
import { cellLabel, HOSTS_NOTE, inline } from './figure-text.js';
import type { Finding } from './findings.js';
import { answerOf } from './sections/answer.js';
import { oursOf } from './sections/claim-blocks.js';
import type { Study } from './sections/study.js';

const COLUMNS = [
  'id',
  'source',
  'claim',
  'subject',
  'baseline',
  'paper',
  'paperFrom',
  'paperTo',
  'median',
  'low',
  'high',
  'samples',
  'exact',
  'hosts',
  'verdict',
  'reason',
  'evidence',
];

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
      ...(['median', 'low', 'high', 'samples', 'exact', 'hosts'] as const).map(
        (field) => figure?.[field] ?? null,
      ),
      finding.verdict,
      finding.reason,
      evidenceFor(data, finding).join(' '),
    ];
  });
  return csvText(COLUMNS, rows);
}

export function claimsText(study: Study): string {
  const { answer, caveats } = answerOf(study);
  const table = terminalTable<Finding>(
    study.findings,
    { heading: 'claim', cell: ({ claim }) => claim.id, words: true },
    [
      {
        heading: '',
        columns: [
          { heading: 'the paper', cell: ({ claim }) => claim.published.text },
          { heading: 'here (interval)', cell: (finding) => inline(oursOf(finding)), words: true },
          { heading: 'verdict', cell: ({ verdict }) => verdict, words: true },
        ],
      },
    ],
  );
  const isMarked = study.findings.some(({ figure }) => figure !== undefined && figure.hosts !== 'one');
  const sentences = [...answer, ...caveats].flatMap((sentence) => wrapped(sentence));
  return [...table, ...(isMarked ? [HOSTS_NOTE] : []), '', ...sentences].join('\n');
}

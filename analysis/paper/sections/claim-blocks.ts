/** The claims as tables and charts: all of them, those of one figure, and the headline ones. */

import { shortened } from '../../charts/chart-frame.js';
import {
  type Block,
  type Chart,
  heading,
  list,
  paragraph,
  type Span,
  type Table,
  type Tone,
  table,
  words,
} from '../../report/document/document.js';
import { groupBy } from '../../statistics/group-by.js';
import { counted, listed } from '../../wording.js';
import { ratioChart } from '../charts/ratio-chart.js';
import {
  capitalised,
  cellLabel,
  formatNumber,
  inline,
  intervalNote,
  type Shown,
  showChange,
} from '../figure-text.js';
import { evidenceFor, type Finding } from '../findings.js';
import { schemesOf } from '../group.js';
import type { ClaimVerdict } from '../verdict-rule.js';
import type { Study } from './study.js';

export const TONES: Readonly<Record<ClaimVerdict, Tone>> = {
  reproduced: 'good',
  'same direction': 'partial',
  'not reproduced': 'bad',
  inconclusive: 'unknown',
};

export function oursOf({ claim, figure }: Finding): Shown {
  if (figure === undefined || claim.baseline !== undefined) return showChange(figure);
  return { text: formatNumber(figure.median), detail: `of ${counted(figure.samples, 'state')}` };
}

function verdictCell({ verdict }: Finding): Span {
  return { text: verdict, tone: TONES[verdict] };
}

export function claimsTable(findings: readonly Finding[]): Table {
  return table(
    'claims',
    "Each claim: the paper's value, our median with its interval, and the verdict.",
    ['claim', words('verdict'), words('the paper'), 'here', words('compares')],
    findings.map((finding) => {
      const { claim, subject, baseline, reason } = finding;
      const sides = [subject, baseline].flatMap((cell) => (cell === undefined ? [] : cellLabel(cell)));
      return [
        { text: claim.statement, detail: claim.source },
        { ...verdictCell(finding), detail: reason },
        { text: claim.published.text, detail: claim.published.detail },
        oursOf(finding),
        sides.join(' against '),
      ];
    }),
  );
}

/** The claims whose source begins so, such as "Figure 5(a". */
function findingsFrom({ findings }: Study, source: string): Finding[] {
  return findings.filter(({ claim }) => claim.source.startsWith(source));
}

export function claimsChart(study: Study, source: string, name: string, title: string): Chart[] {
  const findings = findingsFrom(study, source);
  const rows = findings.map(({ claim, subject, figure, verdict }) => ({
    label: claim.statement,
    figure: figure === undefined ? `no figure, ${verdict}` : `${showChange(figure).text}, ${verdict}`,
    ours: subject === undefined || figure === undefined ? [] : [{ scheme: subject.scheme, ratio: figure }],
    published: claim.published.marks,
  }));
  const baselines = schemesOf(findings.flatMap(({ baseline }) => baseline ?? []));
  const subtitle = `Against ${listed(baselines)}.`;
  return ratioChart(
    { name: `${name}-claims`, title: `${title} beside the paper`, subtitle },
    rows,
    study.colourOf,
  );
}

/** Each claim that was measured and not reproduced, with its evidence. Claims with the same evidence share it. */
export function evidenceBlocks(study: Study, source: string): Block[] {
  const open = findingsFrom(study, source)
    .map((finding) => ({ finding, evidence: evidenceFor(study.data, finding) }))
    .filter(({ evidence }) => evidence.length > 0);
  if (open.length === 0) return [];
  return [
    heading('What was not reproduced in full, and the evidence'),
    ...groupBy(open, ({ evidence }) => evidence).flatMap((group) => {
      const sentences = groupBy(group, ({ finding }) => [finding.verdict, finding.reason]).map((alike) => {
        const claims = alike.map(
          ({ finding }) =>
            `${finding.claim.statement}, ${inline(oursOf(finding))} here and ${finding.claim.published.text} in the paper`,
        );
        const { verdict, reason } = alike[0].finding;
        return `${capitalised(verdict)} (${reason}): ${claims.join('; ')}.`;
      });
      return [...sentences.map(paragraph), ...list(group[0].evidence)];
    }),
  ];
}

/** Chosen before any measurement: the paper's throughput, I/O and recovery claims against MyRocks. */
const HEADLINE_CLAIMS = [
  'load-throughput',
  'run-throughput',
  'tpcc-throughput',
  'load-engine-io',
  'tpcc-io',
  'recovery-time',
  'recovery-io',
];

export function headlineTable(study: Study): Table {
  const rows = headlineRows(study);
  const figures = rows.flatMap(({ finding }) => finding.figure ?? []);
  return table(
    'headline',
    `Change against wal, ${settingText(study)} ${figures.length === 0 ? 'This run has none of these results.' : intervalNote(figures)}`,
    ['quantity', 'the paper', 'pasv here', words('verdict'), 'wal-lazy here'],
    rows.map(({ finding, lazy }) => [
      finding.claim.statement,
      finding.claim.published.text,
      oursOf(finding),
      verdictCell(finding),
      showChange(lazy),
    ]),
  );
}

export function headlineChart(study: Study): Chart[] {
  const rows = headlineRows(study).map(({ finding: { claim, figure }, lazy }) => ({
    label: claim.statement,
    figure: `paper ${claim.published.text}, here ${figure === undefined ? 'not measured' : showChange(figure).text}`,
    ours:
      figure === undefined
        ? []
        : [
            { scheme: 'pasv', ratio: figure },
            ...(lazy === undefined ? [] : [{ scheme: 'wal-lazy', ratio: lazy }]),
          ],
    published: claim.published.marks,
  }));
  const subtitle = `Against wal, ${settingText(study)} wal-lazy keeps the WAL and does not sync it.`;
  return ratioChart(
    { name: 'headline', title: 'What removing the WAL gains', subtitle },
    rows,
    study.colourOf,
  );
}

function settingText({ data }: Study): string {
  return `MyRocks' scheme, at equal durability in powercut's engine (scale ${shortened(data.files.manifest.scale, 20)}).`;
}

function headlineRows({ data, findings }: Study) {
  return HEADLINE_CLAIMS.flatMap((id) => findings.filter(({ claim }) => claim.id === id)).map((finding) => {
    const { baseline, claim } = finding;
    return {
      finding,
      lazy: data.ratio(baseline && { ...baseline, scheme: 'wal-lazy' }, baseline, claim.measure),
    };
  });
}

/** The paper's main results in one table and one chart, with the cheapest fair baseline beside them. */

import { shortened } from '../../charts/chart-frame.js';
import { type Chart, type Table, table, words } from '../../report/document/document.js';
import { intervalNote } from '../charts/interval-note.js';
import { ratioChart } from '../charts/ratio-chart.js';
import { showChange } from '../figure-text.js';
import { oursOf, verdictCell } from './claim-blocks.js';
import type { Study } from './study.js';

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

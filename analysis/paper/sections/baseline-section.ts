import { list, note, paragraph, type Section, table } from '../../report/document/document.js';
import { listed } from '../../wording.js';
import { placeName } from '../group.js';
import { type Measure, RECOVERY_TIME, THROUGHPUT, TOTAL_BYTES } from '../measures.js';
import type { ExperimentId } from '../records.js';
import { OUTCOME_NOTE, OUTCOMES, outcomeCell, outcomeOf } from './rivalry.js';
import type { Study } from './study.js';

const RIVALS = ['wal', 'wal-lazy', 'atomic-flush', 'pasv-bounded'];

const CONTESTS: readonly (readonly [ExperimentId, string, Measure])[] = [
  ['linkbench', 'load', THROUGHPUT],
  ['linkbench', 'run', THROUGHPUT],
  ['tpcc', 'run', THROUGHPUT],
  ['linkbench', 'load', TOTAL_BYTES],
  ['linkbench', 'run', TOTAL_BYTES],
  ['tpcc', 'run', TOTAL_BYTES],
  ['recovery', 'recovery', RECOVERY_TIME],
];

export function baselineSection({ data }: Study): Section {
  const contests = CONTESTS.flatMap(([experiment, phase, measure]) =>
    data.groups({ experiment, phase }).map((cells) => {
      const named = (scheme: string) => cells.find((cell) => cell.scheme === scheme);
      const ratios = RIVALS.map((rival) => data.ratio(named('pasv'), named(rival), measure));
      const place = placeName(cells[0]);
      return { name: phase === 'recovery' ? `${place} time` : `${place} ${measure.name}`, measure, ratios };
    }),
  ).filter(({ ratios }) => ratios.some((ratio) => ratio !== undefined));

  const sentences = ['wal-lazy', 'atomic-flush'].flatMap((rival) => {
    const clauses = OUTCOMES.flatMap((outcome) => {
      const names = contests.flatMap(({ name, measure, ratios }) => {
        const ratio = ratios[RIVALS.indexOf(rival)];
        return ratio !== undefined && outcomeOf(ratio, measure) === outcome ? name : [];
      });
      return names.length === 0 ? [] : `${outcome} in ${listed(names)}`;
    });
    return clauses.length === 0 ? [] : `Against ${rival}, pasv ${clauses.join('; it ')}.`;
  });
  return {
    id: 'baselines',
    heading: 'Baselines: those that the paper left out',
    blocks:
      contests.length === 0
        ? [note('This run compares pasv with none of them.')]
        : [
            paragraph(
              'wal-lazy keeps the WAL and syncs only the binlog. atomic-flush has no WAL and flushes all families ' +
                'together in the background. Both are as durable as pasv.',
            ),
            ...list(sentences),
            table(
              'baselines',
              "pasv's value against each other scheme's.",
              ['quantity', ...RIVALS.map((rival) => `against ${rival}`)],
              contests.map(({ name, measure, ratios }) => [
                name,
                ...ratios.map((ratio) => outcomeCell(ratio, measure)),
              ]),
            ),
            note(OUTCOME_NOTE),
          ],
  };
}

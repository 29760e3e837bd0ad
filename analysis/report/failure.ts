/** What a report and the terminal say of one failure of a store, and the parts that a failure of `check` shares. */

import type { Failure, FailureSize, RecoveryAccount, TimelineEntry } from '../results/results.js';
import type { Verdict } from '../results/verdict.js';
import { counted, formatCount } from '../wording.js';
import { blocksText } from './document/as-text.js';
import {
  type Block,
  code,
  countColumn,
  type Fact,
  facts,
  grouped,
  heading,
  list,
  note,
  paragraph,
  type Span,
  type Tone,
  tableOf,
} from './document/document.js';

/** Capitals mark what went wrong, so that it stands out without colour too. */
const FATES: Readonly<Record<TimelineEntry['fate'], readonly [word: string, meaning: string]>> = {
  durable: ['durable', 'no crash could undo it'],
  kept: ['kept', 'not synced, but it survived'],
  lost: ['LOST', 'not synced, and gone'],
  torn: ['TORN', 'only part of it survived'],
  failed: ['FAILED', 'hit by a fault'],
  note: ['', ''],
};

const TONES: Readonly<Record<Verdict, Tone>> = {
  held: 'good',
  'control-caught': 'unknown',
  failed: 'alarm',
  unchecked: 'warning',
  'control-missed': 'warning',
};

export function badge(verdict: Verdict, text: string): Span {
  return { text, tone: TONES[verdict] };
}

export function failureText(failure: Failure): string {
  return `${blocksText([paragraph(failure.title), ...failureBlocks(failure)])}\n`;
}

/** With the `name` of its file, they say how to replay it. */
export function failureBlocks(failure: Failure, name?: string): Block[] {
  const { scheme, workload, model, seed, violations, rows, differingRows, thrownAt, reasoning } = failure;
  const size = ({ transactions, lostEffects }: FailureSize): string =>
    `${counted(transactions, 'transaction')} and ${counted(lostEffects, 'lost effect')}`;
  const [from, to] = [size(failure.shrunk.from), size(failure.shrunk.to)];
  const shown = rows.length < differingRows ? `; the first ${formatCount(rows.length)} shown` : '';
  return [
    heading('Violations'),
    ...list(violations.map(({ kind, message }) => `${kind}: ${message}`)),
    facts([
      ['Found in', [`${scheme} on ${workload}, model ${model}, seed ${seed}`]],
      ['Crash', [failure.crash]],
      ['Thrown at', thrownAt === undefined ? [] : [thrownAt]],
      ['At fault', failure.atFault ?? []],
      ['Suggestion', reasoning === undefined ? [] : [failure.suggestion ?? 'None.', reasoning]],
      ['Shrinking', [from === to ? `shown as found, with ${to}` : `from ${from} to ${to}`]],
      modelsFact(failure),
      replayFact(name),
    ]),
    ...(failure.recovery === undefined ? [] : recoveryBlocks(failure.recovery)),
    ...timelineBlocks(failure.timeline),
    heading('Expected against recovered rows'),
    note(failure.comparedWith),
    // Not "the rows are equal": when recovery fails there are none to compare.
    note(
      differingRows === 0
        ? 'No differing row was recorded.'
        : `${counted(differingRows, 'row differs', 'rows differ')}${shown}.`,
    ),
    // One above the other, a difference is easy to spot.
    ...code(
      rows.flatMap(({ table, key, expected, recovered }) => [
        `${table} ${key}`,
        `  expected   ${expected ?? '(no row)'}`,
        `  recovered  ${recovered ?? '(no row)'}`,
      ]),
    ),
  ];
}

export function modelsFact({ models }: Pick<Failure, 'models'>): Fact {
  const none = 'none listed (only built-in models are tried, and a kill on the real disk has no model)';
  return ['Models that allow it', [models.join(', ') || none]];
}

export function replayFact(name: string | undefined): Fact {
  return [
    'Replay, in this folder',
    name === undefined ? [] : [{ text: `powercut replay failures/${name}.json`, look: 'code' }],
  ];
}

export const NO_EXAMPLE = note('No example was saved: the limit on failure files was reached.');

function recoveryBlocks({ binlog, replayed, families }: RecoveryAccount): Block[] {
  const span = (first: number, last: number): string =>
    first === last ? `transaction ${first}` : `transactions ${first} to ${last}`;
  const unread =
    replayed !== null && replayed.first > binlog.first
      ? `, and skipped ${span(binlog.first, replayed.first - 1)}`
      : '';
  const held = binlog.first > binlog.last ? 'no transaction' : span(binlog.first, binlog.last);
  type Family = RecoveryAccount['families'][number];
  const count = countColumn<Family>;
  return [
    heading('Recovery'),
    paragraph(
      `The binlog held ${held}. The scheme replayed ${replayed === null ? 'none of it' : span(replayed.first, replayed.last)}${unread}.`,
    ),
    tableOf(families, [
      { heading: 'column family', cell: ({ name }) => name },
      ...grouped('persisted up to', [
        count('LSN', (it) => it.persistedLsn),
        count('transaction', (it) => it.persistedTsn),
      ]),
      ...grouped('items in the replay', [
        count('read', (it) => it.offered),
        count('written', (it) => it.applied),
        count('skipped', (it) => Math.max(0, it.offered - it.applied)),
      ]),
    ]),
  ];
}

export function timelineBlocks(
  timeline: readonly TimelineEntry[],
  scope = 'The last operations, and all earlier ones that were not durable, oldest first.',
): Block[] {
  if (timeline.length === 0) return [heading('Timeline'), note('None was recorded.')];
  const present = Object.entries(FATES).filter(
    ([fate]) => fate !== 'note' && timeline.some((entry) => entry.fate === fate),
  );
  const origin = timeline.some(({ call }) => call !== undefined) ? 'call' : 'phase';
  return [
    heading('Timeline'),
    note(scope),
    tableOf(
      timeline,
      [
        { heading: 'step', words: false, cell: ({ step }) => String(step ?? '') },
        { heading: origin, words: true, cell: ({ call, phase }) => call ?? phase ?? '' },
        { heading: 'fate', words: true, cell: ({ fate }) => FATES[fate][0] },
        {
          heading: 'operation',
          words: true,
          cell: ({ fate, step, text }) => (fate === 'note' && step === null ? `-- ${text}` : text),
        },
      ],
      { look: 'timeline', rowLooks: timeline.map(({ fate }) => `fate-${fate}`) },
    ),
    note(present.map(([, [word, meaning]]) => `${word}: ${meaning}.`).join(' ')),
  ];
}

export function kindsSection(meanings: Readonly<Record<string, string>>) {
  const blocks = [facts(Object.entries(meanings).map(([kind, meaning]) => [kind, [meaning]]))];
  return { id: 'kinds', heading: 'Kinds of violation', blocks };
}

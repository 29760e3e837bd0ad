import { counted, formatCount, printable } from '../../analysis/wording.js';
import type { Experiment } from '../plan/experiment-file.js';
import type { Plan } from '../plan/plan-schema.js';
import { searchedRuns } from '../subjects/crashes/fault-plan.js';
import { piecesFor } from './pieces.js';
import { type Shard, shardText } from './progress/shard.js';

type Column = readonly [heading: string, isNumber: boolean, cell: (plan: Plan, index: number) => string];

/** The part comes last, as it can be of any length. */
const COLUMNS: readonly Column[] = [
  ['result', true, (_, index) => String(index)],
  ['scheme', false, (plan) => plan.scheme],
  ['workload', false, (plan) => plan.workload],
  ['model', false, (plan) => plan.model],
  ['seed', true, (plan) => String(plan.seed)],
  ['method', false, (plan) => (plan.sigkills > 0 ? 'kill' : plan.crashes ? 'script' : 'search')],
  ['transactions', true, (plan) => formatCount(plan.transactions)],
  ['runs', true, (plan) => formatCount(plan.sigkills || searchedRuns(plan).length)],
  ['max states', true, (plan) => formatCount(plan.sigkills || plan.maxStates)],
  ['part', false, (plan) => printable(plan.part)],
];

/** What `--dry-run` prints: a line for each result, numbered as in the CSV files; of a shard, those it works on. */
export function planListing({ name, plans }: Experiment, shard?: Shard): string {
  const pieces = shard && piecesFor(plans, shard);
  const listed = [...plans.keys()].filter((index) => pieces === undefined || pieces[index].length > 0);
  const all = counted(plans.length, 'result');
  const total = shard
    ? `Shard ${shardText(shard)} has a share in ${formatCount(listed.length)} of ${all}`
    : all;
  const columns = COLUMNS.flatMap(([heading, isNumber, cell], at) => {
    const cells = listed.map((index) => cell(plans[index], index));
    if (at > 0 && cells.every((text) => text === '')) return [];
    const width = at === COLUMNS.length - 1 ? 0 : Math.max(heading.length, ...cells.map((it) => it.length));
    return [[heading, ...cells].map((text) => (isNumber ? text.padStart(width) : text.padEnd(width)))];
  });
  const lines = columns[0].map((_, row) =>
    columns
      .map((cells) => cells[row])
      .join('  ')
      .trimEnd(),
  );
  return [printable(name), '', ...lines, '', `${total}. Nothing was run.`].join('\n');
}

import { blocksText } from '../../analysis/report/document/as-text.js';
import { type Column, countColumn, paragraph, tableOf } from '../../analysis/report/document/document.js';
import { counted, formatCount } from '../../analysis/wording.js';
import type { Experiment } from '../plan/experiment-file.js';
import type { Plan } from '../plan/plan-schema.js';
import { variedPlans } from '../plan/varied-runs.js';
import { searchedRuns } from '../subjects/crashes/fault-plan.js';
import { piecesFor } from './pieces.js';
import { type Shard, shardText } from './progress/shard.js';

type Row = readonly [index: number, plan: Plan];

const text = (heading: string, of: (plan: Plan) => string): Column<Row> => ({
  heading,
  words: true,
  cell: ([, plan]) => of(plan),
});

/** The part comes last, as it can be of any length. */
const COLUMNS: readonly Column<Row>[] = [
  { heading: 'result', words: false, cell: ([index]) => String(index) },
  text('scheme', (plan) => plan.scheme),
  text('workload', (plan) => plan.workload),
  text('model', (plan) => plan.model),
  { heading: 'seed', cell: ([, plan]) => String(plan.seed) },
  text('method', (plan) => (plan.sigkills > 0 ? 'kill' : plan.crashes ? 'script' : 'search')),
  countColumn('transactions', ([, plan]) => plan.transactions),
  countColumn('runs', ([, plan]) => plan.sigkills || searchedRuns(plan).length),
  countColumn('varied runs', ([, plan]) => (variedPlans(plan).length > 0 ? plan.variedRuns : 0)),
  countColumn('max states', ([, plan]) => plan.sigkills || plan.maxStates),
  text('part', (plan) => plan.part),
];

/** What `--dry-run` prints: a line for each result, numbered as in the CSV files; of a shard, those it works on. */
export function planListing({ name, plans }: Experiment, shard?: Shard): string {
  const pieces = shard && piecesFor(plans, shard);
  const rows = [...plans.entries()].filter(([index]) => pieces === undefined || pieces[index].length > 0);
  const all = counted(plans.length, 'result');
  const total = shard
    ? `Shard ${shardText(shard)} has a share in ${formatCount(rows.length)} of ${all}`
    : all;
  const columns = rows.some(([, { part }]) => part !== '') ? COLUMNS : COLUMNS.slice(0, -1);
  return blocksText([paragraph(name), tableOf(rows, columns), paragraph(`${total}. Nothing was run.`)]);
}

import { type Failure, FORMAT_VERSION } from '../../analysis/results.js';
import type { Expectation } from '../oracle/history.js';
import type { Verdict } from '../oracle/oracle.js';
import { shortened } from '../oracle/row-text.js';
import { encodeReproduction, type Reproduction } from './reproduction.js';

const ROWS_SHOWN = 12;

type Story = Pick<Failure, 'title' | 'crash' | 'shrunk' | 'models' | 'timeline'>;

export function failureRecord(story: Story, verdict: Verdict, reproduction: Reproduction): Failure {
  const { scheme, workload, model, seed } = reproduction.plan;
  return {
    formatVersion: FORMAT_VERSION,
    ...{ scheme, workload, model, seed },
    ...story,
    ...verdictFields(verdict, reproduction.state.expectation),
    reproduction: encodeReproduction(reproduction),
  };
}

export function verdictFields(
  { violations, prefix, differences }: Verdict,
  { promised, submitted }: Expectation,
): Pick<Failure, 'violations' | 'comparedWith' | 'rows' | 'differingRows'> {
  const promises = `${promised} of ${submitted} submitted transactions had been acknowledged`;
  // Taking turns among the tables keeps one large table from hiding the others.
  const ranks = new Map<string, number>();
  const ranked = differences.map((row, at) => ({
    at,
    rank: ranks.set(row.table, (ranks.get(row.table) ?? 0) + 1).get(row.table) ?? 0,
  }));
  const shown = ranked
    .sort((one, other) => one.rank - other.rank)
    .slice(0, ROWS_SHOWN)
    .sort((one, other) => one.at - other.at);
  return {
    violations,
    comparedWith:
      differences.length === 0
        ? `${promises}.`
        : `${promises}. Rows are compared with the state after transaction ${prefix}, and indexes with the recovered rows.`,
    rows: shown.map(({ at }) => {
      const { expected, recovered, ...row } = differences[at];
      return {
        ...row,
        expected: expected && shortened(expected),
        recovered: recovered && shortened(recovered),
      };
    }),
    differingRows: differences.length,
  };
}

import type { IndexStatistics } from '../index-statistics.js';
import { checkedLimit, type KeyRange } from '../key-range.js';
import type { Index, Table } from '../table.js';
import { checkConditions, narrow } from './conditions.js';
import type { AccessPath, Explanation, Query } from './query.js';

/** A query that has been checked, with its defaults filled in. */
type WholeQuery = Required<Omit<Query, 'index'>>;

export interface Plan {
  readonly table: Table;
  readonly query: WholeQuery;
  readonly range: KeyRange;
  readonly explanation: Explanation;
}

/** In entries of a scan: a point read of the primary key, and one row's part in a sort. */
const LOOKUP_COST = 2;
const SORT_COST = 0.5;

/** Chooses the cheapest of `indexes`. A wrong estimate can cost time, but never changes which rows match. */
export function planQuery(
  table: Table,
  indexes: readonly Index[],
  asked: Query,
  statistics: IndexStatistics,
): Plan {
  const query = checkedQuery(table, asked);
  const candidates = (asked.index === undefined ? indexes : [table.index(asked.index)]).map((index) =>
    candidateOf(table, index, query),
  );
  // Nothing beats a point read, so the statistics need not be asked about the others.
  const points = candidates.filter(({ access }) => access === 'point');
  const [best, ...others] = (points.length > 0 ? points : candidates)
    .map(({ range, isExact, ...path }) => {
      let rows = 1;
      if (path.access === 'range') rows = statistics.recordsInRange(table, range);
      if (path.access === 'full') rows = Math.max(1, statistics.figuresOf(table, range.index).rows);
      if (isExact && !path.sorts) rows = Math.min(rows, query.limit);
      const cost = rows * (1 + (path.covering ? 0 : LOOKUP_COST) + (path.sorts ? SORT_COST : 0));
      // At equal cost the primary key wins, except over a secondary index that covers the query.
      const rank = range.index === table.primary ? 1 : path.covering ? 0 : 2;
      return { range, rank, path: { ...path, rows, cost } };
    })
    .sort((one, other) => one.path.cost - other.path.cost || one.rank - other.rank);
  const explanation = { ...best.path, rejected: others.map(({ path }) => path) };
  return { table, query, range: best.range, explanation };
}

interface Candidate extends Omit<AccessPath, 'rows' | 'cost'> {
  readonly range: KeyRange;
  /** Whether every entry in the range matches, so that a limit bounds what is read. */
  readonly isExact: boolean;
}

function candidateOf(table: Table, index: Index, { where, columns, orderBy }: WholeQuery): Candidate {
  const { range, fixed, keyColumns } = narrow(index, where);
  const names = index.columns.map(({ name }) => name);
  const needed = [...columns, ...orderBy, ...where.map(([column]) => column)];
  const isPoint = index.unique && fixed.length >= index.ownColumns && !fixed.includes(null);
  // A column that has one value in all matching rows has no say in their order.
  const varies = (name: string) => !where.some(([column, operator]) => column === name && operator === '=');
  const indexOrder = names.filter(varies);
  const isInOrder = orderBy
    .filter(varies)
    .every((name, at) => at >= indexOrder.length || name === indexOrder[at]);
  return {
    index: index.name,
    access: isPoint ? 'point' : keyColumns > 0 ? 'range' : 'full',
    keyColumns,
    covering: index === table.primary || needed.every((name) => names.includes(name)),
    sorts: !isPoint && !isInOrder,
    range,
    isExact: where.every(([column]) => names.slice(0, keyColumns).includes(column)),
  };
}

function checkedQuery(table: Table, query: Query): WholeQuery {
  const { where = [], orderBy = [], descending = false } = query;
  const columns = query.columns ?? table.stored.columns.map(({ name }) => name);
  checkConditions(table, where);
  for (const name of [...columns, ...orderBy]) table.column(name);
  return { where, columns, orderBy, descending, limit: checkedLimit(query.limit) };
}

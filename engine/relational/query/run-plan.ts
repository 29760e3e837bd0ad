import { compareValues } from '../codec/column-types.js';
import type { Row } from '../schema.js';
import type { ReadView, TableReader } from '../table-reader.js';
import { matches } from './conditions.js';
import type { Plan } from './planner.js';

export function runPlan(plan: Plan, reader: TableReader, view: ReadView): Row[] {
  const { columns, orderBy, descending, limit } = plan.query;
  const rows = matchingRows(plan, reader, view);
  if (plan.explanation.sorts) {
    const direction = descending ? -1 : 1;
    rows.sort(
      (one, other) =>
        direction * orderBy.reduce((order, name) => order || compareValues(one[name], other[name]), 0),
    );
  }
  return rows.slice(0, limit).map((row) => Object.fromEntries(columns.map((name) => [name, row[name]])));
}

function matchingRows(
  { table, query, range, explanation }: Plan,
  reader: TableReader,
  view: ReadView,
): Row[] {
  const { where, descending, limit } = query;
  const { index } = range;
  if (index === table.primary && explanation.access === 'point') {
    const row = reader.get(table, range.lowerBound, view);
    return row !== undefined && matches(row, where) ? [row] : [];
  }
  // What the entry alone can refute costs no lookup.
  const onEntry = where.filter(([column]) => index.columns.some(({ name }) => name === column));
  const rows: Row[] = [];
  reader.walk(table, range, { ...view, descending }, (key, value) => {
    const entry = table.decodeEntry(index, key, value);
    if (!matches(entry, onEntry)) return true;
    const row = explanation.covering ? entry : reader.lookUp(table, entry, view);
    if (matches(row, where)) rows.push(row);
    return explanation.sorts || rows.length < limit;
  });
  return rows;
}

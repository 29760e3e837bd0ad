import type { RowDifference } from '../../analysis/results.js';
import type { Row } from '../../engine/relational/schema.js';
import type { ObservedTable } from './observation.js';
import { rowText } from './row-text.js';
import type { TableShape } from './table-shapes.js';

const textsByColumns = new WeakMap<readonly string[], WeakMap<Row, string>>();

/** States share the rows that they have in common, and so the texts of those rows' entries. */
function entryTexts(columns: readonly string[]): (row: Row) => string {
  const texts = textsByColumns.get(columns) ?? new WeakMap<Row, string>();
  textsByColumns.set(columns, texts);
  return (row) => {
    const known = texts.get(row);
    if (known !== undefined) return known;
    const text = rowText(columns, row);
    texts.set(row, text);
    return text;
  };
}

/** Where a table's secondary indexes and row counter differ from its own recovered rows. */
export function indexDifferences(name: string, table: ObservedTable, shape: TableShape): RowDifference[] {
  const differences: RowDifference[] = [];
  for (const [index, entries] of table.indexes) {
    const columns = shape.indexes.get(index) ?? shape.keyColumns;
    const textOf = entryTexts(columns);
    const missing = new Map<string, Row>();
    for (const row of table.rows) missing.set(textOf(row), row);
    const place = `${name}.${index}`;
    for (const entry of entries) {
      const recovered = textOf(entry);
      if (missing.delete(recovered)) continue;
      differences.push({ table: place, key: rowText(shape.keyColumns, entry), expected: null, recovered });
    }
    for (const [expected, row] of missing) {
      differences.push({ table: place, key: rowText(shape.keyColumns, row), expected, recovered: null });
    }
  }
  if (table.rowCount !== undefined && table.rowCount !== table.rows.length) {
    const counts = { expected: `${table.rows.length}`, recovered: `${table.rowCount}` };
    differences.push({ table: `${name}.(row counter)`, key: '', ...counts });
  }
  return differences;
}

import type { Key } from '../../engine/relational/schema.js';
import type { ScanOptions } from '../../engine/relational/transaction.js';
import { parseRowText, rowText, valueText } from './row-text.js';
import type { TableShape } from './table-shapes.js';

/** What a scan of these rows must return, worked out from their values and not from any key's bytes. */
export function expectedScan(texts: readonly string[], shape: TableShape, options: ScanOptions): string[] {
  const { index, prefix = [], from = [], to = [], descending = false, limit } = options;
  const order = scannedOrder(shape, index);
  // Most rows are ruled out by their text alone, which spares taking them apart.
  const needed = prefix.map((value, at) => `${order[at]}=${valueText(value)}`);
  const [lower, upper] = [
    [...prefix, ...from],
    [...prefix, ...to],
  ];
  const found = texts
    .filter((text) => needed.every((part) => text.includes(part)))
    .map(parseRowText)
    .map((row) => ({ row, key: order.map((column) => row[column]) }))
    .filter(({ key }) => compareKeys(lower, key) <= 0 && compareKeys(upper, key) >= 0)
    .sort((one, other) => compareKeys(one.key, other.key) * (descending ? -1 : 1));
  return found.slice(0, limit).map(({ row }) => rowText(scannedColumns(shape, options), row));
}

export function scannedColumns(shape: TableShape, { index }: ScanOptions): readonly string[] {
  return shape.indexes.get(index ?? '') ?? shape.columns;
}

function scannedOrder(shape: TableShape, index: string | undefined): readonly string[] {
  return shape.indexes.get(index ?? '') ?? shape.keyColumns;
}

/** Over as many columns as `one` has. Null comes first, and text goes by its bytes. */
function compareKeys(one: Key, other: Key): number {
  for (const [at, a] of one.entries()) {
    const b = other[at];
    if (a === b) continue;
    if (a === null || b === null) return a === null ? -1 : 1;
    const order =
      typeof a === 'number' || typeof b === 'number'
        ? Number(a) - Number(b)
        : Buffer.compare(Buffer.from(a), Buffer.from(b));
    if (order !== 0) return order;
  }
  return 0;
}

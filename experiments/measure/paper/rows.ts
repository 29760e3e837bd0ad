import type { Value } from '../../../analysis/paper/records.js';
import type { Values } from './measured-store.js';

/** One row for each metric. */
export function rowsOf<Key extends object>(key: Key, values: Values, point = 0): (Key & Value)[] {
  return Object.entries(values).map(([metric, value]) => ({ ...key, point, metric, value }));
}

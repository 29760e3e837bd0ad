import { EngineError } from '../lsm/errors.js';
import { successor } from './codec/key-codec.js';
import type { Index, Table } from './table.js';
import type { ScanOptions } from './transaction.js';

/** The keys of one index from `lowerBound` up to, but without, `upperBound`. */
export interface KeyRange {
  readonly index: Index;
  readonly lowerBound: Uint8Array;
  readonly upperBound: Uint8Array;
}

export type RangeOptions = Pick<ScanOptions, 'index' | 'prefix' | 'from' | 'to'>;

/** The keys that begin with `prefix`; the whole index if it is left out. */
export function prefixRange(index: Index, prefix = index.prefix([])): KeyRange {
  return { index, lowerBound: prefix, upperBound: successor(prefix) };
}

export function rangeOf(table: Table, options: RangeOptions): KeyRange {
  const { prefix = [], from = [], to = [] } = options;
  const index = table.index(options.index);
  return {
    index,
    lowerBound: table.checkedPrefix(index, [...prefix, ...from]),
    upperBound: successor(table.checkedPrefix(index, [...prefix, ...to])),
  };
}

export function checkedLimit(limit = Number.POSITIVE_INFINITY): number {
  if (limit >= 0 && Math.floor(limit) === limit) return limit;
  throw new EngineError('invalid-argument', `a limit must be a whole number, 0 or more, not ${limit}`);
}

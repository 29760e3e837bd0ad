import type { Value } from '../schema.js';

export const OPERATORS = ['=', '<', '<=', '>', '>='] as const;

/** `=` finds nulls too, as MySQL's `<=>` does. The others never match a null, and cannot be given one. */
export type Condition = readonly [column: string, operator: (typeof OPERATORS)[number], value: Value];

export interface Query {
  /** All must hold. */
  readonly where?: readonly Condition[];
  /** The columns of the result; all if left out. Fewer may spare the lookups behind a secondary index. */
  readonly columns?: readonly string[];
  /** Nulls come first. Rows that it does not tell apart come in the order of the chosen index. */
  readonly orderBy?: readonly string[];
  readonly descending?: boolean;
  readonly limit?: number;
  /** Forces an index. */
  readonly index?: string;
}

/** One way to answer a query. */
export interface AccessPath {
  readonly index: string;
  /** `point` finds one row at most, by a unique key. `full` has no condition that narrows the index. */
  readonly access: 'point' | 'range' | 'full';
  /** How many of the index's columns narrow the range. */
  readonly keyColumns: number;
  /** Whether the index holds every column that is needed. The primary key always does. */
  readonly covering: boolean;
  /** Whether the rows must be sorted afterwards. */
  readonly sorts: boolean;
  /** The entries that it expects to read. */
  readonly rows: number;
  readonly cost: number;
}

export interface Explanation extends AccessPath {
  /** The paths that lost, best first. */
  readonly rejected: readonly AccessPath[];
}

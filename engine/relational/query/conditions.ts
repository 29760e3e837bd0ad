import { compareBytes } from '../../lsm/encoding/comparator.js';
import { EngineError } from '../../lsm/errors.js';
import { checkValue, compareValues } from '../codec/column-types.js';
import { successor } from '../codec/key-codec.js';
import { type KeyRange, prefixRange } from '../key-range.js';
import type { Row, Value } from '../schema.js';
import type { Index, Table } from '../table.js';
import { type Condition, OPERATORS } from './query.js';

/** What the conditions leave of an index. */
export interface Narrowing {
  readonly range: KeyRange;
  /** The values of the leading columns that `=` fixes. */
  readonly fixed: readonly Value[];
  /** Those, and the next column if it is bounded. */
  readonly keyColumns: number;
}

export function checkConditions(table: Table, conditions: readonly Condition[]): void {
  for (const [name, operator, value] of conditions) {
    if (!OPERATORS.includes(operator)) {
      throw new EngineError(
        'invalid-argument',
        `an operator must be one of ${OPERATORS.join(' ')}, not ${operator}`,
      );
    }
    const column = table.column(name);
    checkValue(table.name, operator === '=' ? column : { ...column, nullable: false }, value);
  }
}

export function matches(row: Row, conditions: readonly Condition[]): boolean {
  return conditions.every(([name, operator, value]) => {
    if (row[name] === null) return value === null;
    const order = compareValues(row[name], value);
    return operator.includes(order === 0 ? '=' : order < 0 ? '<' : '>');
  });
}

export function narrow(index: Index, conditions: readonly Condition[]): Narrowing {
  const fixed: Value[] = [];
  for (const { name } of index.columns) {
    const equality = conditions.find(([column, operator]) => column === name && operator === '=');
    if (equality === undefined) break;
    fixed.push(equality[2]);
  }
  let { lowerBound, upperBound } = prefixRange(index, index.prefix(fixed));
  const next = index.columns.at(fixed.length);
  const bounds = conditions.filter(([column]) => column === next?.name);
  if (bounds.length > 0 && next?.nullable) lowerBound = successor(index.prefix([...fixed, null]));
  for (const [, operator, value] of bounds) {
    const first = index.prefix([...fixed, value]);
    const bound = operator === '>' || operator === '<=' ? successor(first) : first;
    if (operator[0] === '>' && compareBytes(bound, lowerBound) > 0) lowerBound = bound;
    if (operator[0] === '<' && compareBytes(bound, upperBound) < 0) upperBound = bound;
  }
  return {
    range: { index, lowerBound, upperBound },
    fixed,
    keyColumns: fixed.length + Math.sign(bounds.length),
  };
}

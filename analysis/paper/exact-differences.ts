import { printable } from '../wording.js';
import type { Cell, ExactValue } from './records.js';

/** Such as "bounded tpcc recovery pasv transactions=200". */
export function cellName({ experiment, workload, phase, scheme, variable, level }: Cell): string {
  const setting = level === null ? '' : `${variable}=${level}`;
  return [experiment, workload, phase, scheme, setting].filter((word) => word !== '').join(' ');
}

export function cellKey({ experiment, workload, phase, scheme, variable, level }: Cell): string {
  return JSON.stringify([experiment, workload, phase, scheme, variable, level]);
}

/** A line for each value that differs or that one side lacks. Their order does not matter. */
export function exactDifferences(before: readonly ExactValue[], after: readonly ExactValue[]): string[] {
  const pairs = new Map<string, { row: ExactValue; sides: [number[], number[]] }>();
  for (const [side, rows] of [before, after].entries()) {
    for (const row of rows) {
      const key = JSON.stringify([cellKey(row), row.point, row.metric]);
      const pair = pairs.get(key) ?? { row, sides: [[], []] };
      pair.sides[side].push(row.value);
      pairs.set(key, pair);
    }
  }
  return [...pairs.values()].flatMap(({ row, sides }) => {
    const [left, right] = sides.map((values) => values.join(', ') || 'absent');
    const point = row.point === 0 ? '' : ` point ${row.point}`;
    return left === right ? [] : printable(`${cellName(row)}${point} ${row.metric}: ${left} -> ${right}`);
  });
}

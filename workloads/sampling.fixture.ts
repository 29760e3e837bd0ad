import assert from 'node:assert/strict';

export function take<T>(stream: Iterator<T>, count: number): T[] {
  return Array.from({ length: count }, () => stream.next().value);
}

export function countOf(draws: number, happens: () => boolean): number {
  let count = 0;
  for (let draw = 0; draw < draws; draw++) if (happens()) count++;
  return count;
}

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

export function assertNear(what: string, actual: number, expected: number, tolerance: number): void {
  assert.ok(Math.abs(actual - expected) <= tolerance, `${what} is ${actual}, not ${expected} ± ${tolerance}`);
}

/** Allows four standard errors, which a correct generator exceeds for one seed in 16,000. */
export function assertShare(what: string, count: number, draws: number, expected: number): void {
  assertNear(what, count / draws, expected, 4 * Math.sqrt((expected * (1 - expected)) / draws));
}

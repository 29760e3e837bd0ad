import type { Change } from '../statistics/noise.js';

/** What differs between two output folders. Each text is one line, and reads from the first to the second. */
export interface Differences {
  readonly settings: readonly string[];
  /** In what the seed fixes, and results that one side lacks. */
  readonly exact: readonly string[];
  /** Every measured quantity that both have. */
  readonly measured: readonly Change[];
  /** The paper's claims whose verdict changed. */
  readonly verdicts: readonly string[];
  readonly notes: readonly string[];
}

export function resultsDiffer({ exact, measured }: Differences): boolean {
  return exact.length > 0 || measured.some(({ outcome }) => outcome === 'beyond noise');
}

/** A line for each leaf in which two JSON values differ, such as "coverage.runs: 1 -> 2". */
export function fieldDifferences(before: unknown, after: unknown, path = ''): string[] {
  const isNested = (value: unknown): value is object => typeof value === 'object' && value !== null;
  const isFlatList = (value: unknown) => Array.isArray(value) && !value.some(isNested);
  if (isNested(before) && isNested(after) && !(isFlatList(before) && isFlatList(after))) {
    const [left, right] = [before, after].map((value) => new Map(Object.entries(value)));
    return [...new Set([...left.keys(), ...right.keys()])].flatMap((key) =>
      fieldDifferences(left.get(key), right.get(key), path === '' ? key : `${path}.${key}`),
    );
  }
  const [left, right] = [before, after].map((value) => JSON.stringify(value) ?? 'absent');
  return left === right ? [] : [`${path}: ${left} -> ${right}`];
}

export function onlyIn(side: 'A' | 'B', name: string): string {
  return `${name}: only in ${side}`;
}

/** Takes each side's distinct hosts, of which a folder may record none. */
export function hostNotes(before: readonly string[], after: readonly string[]): string[] {
  const risk = "so a change in a time may be the machine's.";
  const isUnknown = before.length === 0 || after.length === 0;
  const isSame = before.length === after.length && before.every((host) => after.includes(host));
  return [
    ...(isUnknown ? [`The folders do not both record their hosts, ${risk}`] : []),
    ...(isUnknown || isSame ? [] : [`A and B were timed on different hosts, ${risk}`]),
    ...Object.entries({ A: before, B: after }).flatMap(([side, hosts]) =>
      hosts.length > 1 ? `${side} has times from several hosts, which are pooled here.` : [],
    ),
  ];
}

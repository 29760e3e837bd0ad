/** Any setting may be a list of values, at any depth. Each combination of them is one plan. */

import { UsageError } from '../usage-error.js';
import { dottedPath, type Locate, shown } from './document/parse-with.js';
import { parsePlan } from './parse-plan.js';
import { type Plan, planSchema } from './plan-schema.js';

export type Settings = Readonly<Record<string, unknown>>;
type Path = readonly PropertyKey[];

/** A place in the settings where there are several values to try. */
interface Choice {
  readonly path: Path;
  readonly index: number;
  readonly of: number;
}

interface Combination {
  readonly value: unknown;
  /** One that lies inside another comes after it. */
  readonly choices: readonly Choice[];
}

const MAX_RESULTS = 10_000;
const MAX_VALUES_IN_ALL = 1_000_000;

/** One value of these is a list already, so it takes a list of lists to vary them. */
const LIST_SETTINGS: readonly PropertyKey[] = ['faults', 'crashes'];

/** A result has a field for each. The last varies fastest, so that the schemes of one comparison stand together. */
const OWN_FIELDS: readonly PropertyKey[] = ['workload', 'model', 'seed', 'scheme'];
const SLOWEST_FIRST = [
  ...Object.keys(planSchema.shape).filter((key) => !OWN_FIELDS.includes(key)),
  ...OWN_FIELDS,
];

/** Adds up the matrices of one experiment, without building them. */
export class MatrixLimit {
  #results = 0;
  #values = 0;

  admit(settings: Settings, place: string): void {
    const count = countCombinations(settings, []);
    this.#results += count;
    this.#values += count * mostValues(settings, []);
    if (this.#results > MAX_RESULTS) {
      const many = Number.isSafeInteger(this.#results) ? this.#results : 'far more';
      throw new UsageError(`${place}: the lists make ${many} combinations, and the limit is ${MAX_RESULTS}`);
    }
    if (this.#values > MAX_VALUES_IN_ALL)
      throw new UsageError(
        `${place}: the combinations hold more than the limit of ${MAX_VALUES_IN_ALL} values`,
      );
  }
}

function countCombinations(value: unknown, path: Path): number {
  const inside = (one: unknown): number =>
    membersOf(one).reduce((product, [key, member]) => product * countCombinations(member, [...path, key]), 1);
  return isVaried(value, path) ? value.reduce((sum: number, one) => sum + inside(one), 0) : inside(value);
}

/** In any one combination. */
function mostValues(value: unknown, path: Path): number {
  const inside = (one: unknown): number =>
    membersOf(one).reduce((sum, [key, member]) => sum + mostValues(member, [...path, key]), 1);
  return isVaried(value, path)
    ? value.reduce((most: number, one) => Math.max(most, inside(one)), 0)
    : inside(value);
}

/**
 * The values of settings other than workload, model, seed and scheme join the name of the part. Schemes are
 * compared within a part, so every table, chart and export then keeps the combinations apart.
 */
export function expandPlans(settings: Settings, locate: Locate): Plan[] {
  const ordered = Object.entries(settings).sort(
    ([one], [other]) => SLOWEST_FIRST.indexOf(one) - SLOWEST_FIRST.indexOf(other),
  );
  checkNoListIsEmpty(settings, [], [], locate);
  new MatrixLimit().admit(settings, locate([widestSetting(settings)]));
  const seen = new Map<string, readonly Choice[]>();
  return combinationsOf(Object.fromEntries(ordered), []).map(({ value, choices }) => {
    const inSource: Locate = (path) => locate(withIndexes(path, choices));
    const parsed = parsePlan(value, inSource);
    const plan = { ...parsed, part: partName(parsed, choices) };
    const earlier = seen.get(identityOf(plan));
    if (earlier !== undefined) {
      const { path } = choices.find(({ index }, at) => index !== earlier[at].index) as Choice;
      throw new UsageError(`${inSource(path)}: ${labelOf(valueAt(plan, path))} stands twice`);
    }
    seen.set(identityOf(plan), choices);
    return plan;
  });
}

/** What tells a result from the others of its experiment. */
export function identityOf({ part, workload, model, seed, scheme }: Plan): string {
  return JSON.stringify([part, workload, model, seed, scheme]);
}

function isVaried(value: unknown, path: Path): value is unknown[] {
  const isListSetting = path.length === 1 && LIST_SETTINGS.includes(path[0]);
  return Array.isArray(value) && (!isListSetting || value.some(Array.isArray));
}

function membersOf(value: unknown): [PropertyKey, unknown][] {
  if (Array.isArray(value)) return [...value.entries()];
  return typeof value === 'object' && value !== null ? Object.entries(value) : [];
}

function widestSetting(settings: Settings): string {
  const width = (key: string): number => countCombinations(settings[key], [key]);
  return Object.keys(settings).reduce((widest, key) => (width(key) > width(widest) ? key : widest), 'scheme');
}

/** An empty list would make the count 0, however wide the others are. */
function checkNoListIsEmpty(value: unknown, path: Path, source: Path, locate: Locate): void {
  const inside = (one: unknown, at: Path): void => {
    for (const [key, member] of membersOf(one))
      checkNoListIsEmpty(member, [...path, key], [...at, key], locate);
  };
  if (!isVaried(value, path)) inside(value, source);
  else if (value.length === 0) throw new UsageError(`${locate(source)}: must not be empty`);
  else {
    const bare = value.findIndex((one) => !Array.isArray(one));
    if (path.length === 1 && LIST_SETTINGS.includes(path[0]) && bare >= 0) {
      throw new UsageError(
        `${locate([...source, bare])}: ${shown(value[bare])} is ambiguous beside lists, ` +
          'which are tried one at a time; put it into each of them, or into a list of its own',
      );
    }
    for (const [index, one] of value.entries()) inside(one, [...source, index]);
  }
}

function combinationsOf(value: unknown, path: Path): Combination[] {
  if (!isVaried(value, path)) return combinationsInside(value, path);
  return value.flatMap((one, index) =>
    combinationsInside(one, path).map((inner) => ({
      value: inner.value,
      choices: [{ path, index, of: value.length }, ...inner.choices],
    })),
  );
}

function combinationsInside(value: unknown, path: Path): Combination[] {
  const members = membersOf(value).map(([key, member]) => ({
    key,
    options: combinationsOf(member, [...path, key]),
  }));
  if (members.length === 0) return [{ value, choices: [] }];
  const count = members.reduce((product, { options }) => product * options.length, 1);
  return Array.from({ length: count }, (_, number) => {
    let stride = count;
    const picked = members.map(({ options }) => {
      stride /= options.length;
      return options[Math.floor(number / stride) % options.length];
    });
    return {
      value: Array.isArray(value)
        ? picked.map((it) => it.value)
        : Object.fromEntries(picked.map((it, at) => [members[at].key, it.value])),
      choices: picked.flatMap((it) => it.choices),
    };
  });
}

function startsWith(path: Path, prefix: Path): boolean {
  return prefix.every((key, at) => path[at] === key);
}

/** From a place in a plan to the place in the settings that its value came from. */
function withIndexes(path: Path, choices: readonly Choice[]): Path {
  return path.flatMap((key, at) => {
    const choice = choices.find((it) => it.path.length === at + 1 && startsWith(path, it.path));
    return choice === undefined ? [key] : [key, choice.index];
  });
}

function valueAt(plan: Plan, path: Path): unknown {
  return path.reduce((value: unknown, key) => (value as Record<PropertyKey, unknown>)[key], plan);
}

/** Made of the clean values, so that `8k` and `8192` give the same name. */
function partName(plan: Plan, choices: readonly Choice[]): string {
  const varied = choices.filter(({ path, of }) => of > 1 && !OWN_FIELDS.includes(path[0]));
  const labels = varied
    .filter((choice) => !varied.some((outer) => outer !== choice && startsWith(choice.path, outer.path)))
    .map(({ path }) => `${dottedPath(path).replace(/^engine\./, '')}=${labelOf(valueAt(plan, path))}`);
  return [plan.part, ...labels].filter((text) => text !== '').join(', ');
}

function labelOf(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(labelOf).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  const members = Object.entries(value).map(([key, member]) => `${key}=${labelOf(member)}`);
  return `{${members.sort().join(', ')}}`;
}

import type { Random } from '../random.js';
import { type Choice, type CrashPoint, NOTHING_LOST } from './crash-point.js';
import type { Effect } from './effect.js';

/** A search keeps the untried single-effect choices of every point, so each is only a number until its turn. */
const LOST_ALONE = 0;
const KEPT_ALONE = 1;
const KEPT_WITH_SIZE = 2;
const WITH_GARBAGE = 3;
const WAYS = 2 * WITH_GARBAGE;

/**
 * Every choice that the model allows at a point, each once. With `among`, rising indexes, only those effects are
 * chosen: each way for them to survive comes once, with as few of the others as it needs.
 */
export function* allChoices(point: CrashPoint, among?: readonly number[]): Generator<Choice, void> {
  const indexes = among ?? [...point.effects.keys()];
  const requirements = among === undefined ? point.requirements : requirementsAmong(point, among);
  const kept = requirements.map(() => false);
  for (;;) {
    const own = indexes.filter((_, at) => !kept[at]);
    const keeps = among && new Set(indexes.filter((_, at) => kept[at]));
    const { lost } = keeps === undefined ? { lost: own } : point.keeping((_, index) => keeps.has(index));
    yield { lost, fill: 'zeros' };
    if (point.choice(own, 'garbage').fill === 'garbage') yield point.choice(lost, 'garbage');
    // Counts in binary, the last effect being the lowest digit, and skips what the order forbids.
    const next = kept.findLastIndex(
      (isKept, index) => !isKept && requirements[index].every((other) => kept[other]),
    );
    if (next < 0) return;
    kept.fill(false, next)[next] = true;
  }
}

/** By their places in `among`, also where one needs another by way of effects that are not among them. */
function requirementsAmong(point: CrashPoint, among: readonly number[]): number[][] {
  const places = new Map(among.map((index, at) => [index, at]));
  const nearest: number[][] = [];
  for (const required of point.requirements.slice(0, (among.at(-1) ?? -1) + 1))
    nearest.push([...new Set(required.flatMap((other) => places.get(other) ?? nearest[other]))]);
  return among.map((index) => nearest[index]);
}

/** All choices, if there are no more than `limit`. */
export function fewChoices(
  point: CrashPoint,
  limit: number,
  among?: readonly number[],
): Choice[] | undefined {
  // Keeping each prefix of the effects is a choice already.
  if ((among ?? point.effects).length >= limit) return undefined;
  const choices: Choice[] = [];
  for (const choice of allChoices(point, among)) if (choices.push(choice) > limit) return undefined;
  return choices;
}

/** The base-10 logarithm of an upper bound on the number of choices. */
export function choiceBoundLog10(point: CrashPoint): number {
  // Heeding only each effect's latest requirement makes a forest, whose choices can be counted exactly.
  const below = point.effects.map(() => 0);
  let total = point.mayShowFill ? Math.log10(2) : 0;
  for (let index = below.length - 1; index >= 0; index--) {
    const ways = addLog10(below[index], 0);
    const parent = point.latestRequirement(index);
    if (parent < 0) total += ways;
    else below[parent] += ways;
  }
  return total;
}

/** The logarithm of a sum, or 0 of none. It is rounded, since its last digits may differ from one machine to another. */
export function totalLog10(logarithms: readonly number[]): number {
  return logarithms.length === 0 ? 0 : Number(logarithms.reduce(addLog10).toFixed(6));
}

function addLog10(one: number, other: number): number {
  const larger = Math.max(one, other);
  return larger + Math.log10(10 ** (one - larger) + 10 ** (other - larger));
}

/** Nothing or everything; and names, contents or sizes without the rest. */
export function extremeChoices(point: CrashPoint): Choice[] {
  const isName = (effect: Effect): boolean => effect.names !== undefined;
  const isNotData = (effect: Effect): boolean => effect.data === undefined;
  return [
    point.losing(() => true),
    NOTHING_LOST,
    point.keeping(isName),
    point.losing(isName),
    point.keeping(isNotData),
    point.keeping(isNotData, 'garbage'),
  ];
}

/**
 * Each effect lost alone and kept alone. Files and changes of names take turns, so that the many
 * sectors of one large write do not crowd out the rest when the search stops early.
 */
export function* singleEffectChoices(
  point: CrashPoint,
  random: Random,
  among: Iterable<number> = point.effects.keys(),
): Generator<Choice, void> {
  const groups = new Map<string, number[]>();
  const { mayShowFill } = point;
  for (const index of among) {
    const effect = point.effects[index];
    const name = effect.names === undefined ? `file ${effect.inode}` : `name ${index}`;
    const group = groups.get(name) ?? [];
    groups.set(name, group);
    for (const fill of ['zeros', 'garbage'] as const) {
      if (fill === 'garbage' && (!mayShowFill || (effect.names !== undefined && effect.reused === undefined)))
        continue;
      const first = WAYS * index + (fill === 'garbage' ? WITH_GARBAGE : 0);
      group.push(first + LOST_ALONE, first + KEPT_ALONE);
      // An appended sector shows only together with the size that uncovers it.
      const before = point.effects[index - 1];
      if (before?.range !== undefined && before.data === undefined) group.push(first + KEPT_WITH_SIZE);
    }
  }
  let queues = random.shuffled([...groups.values()]).map((group) => random.shuffled(group));
  while (queues.length > 0) {
    for (const queue of queues) yield singleEffectChoice(point, queue.pop() as number);
    queues = queues.filter((queue) => queue.length > 0);
  }
}

function singleEffectChoice(point: CrashPoint, code: number): Choice {
  const index = Math.floor(code / WAYS);
  const way = code % WITH_GARBAGE;
  const fill = code % WAYS < WITH_GARBAGE ? 'zeros' : 'garbage';
  if (way === LOST_ALONE) return point.losing((_, other) => other === index, fill);
  return point.keeping(
    (_, other) => other === index || (way === KEPT_WITH_SIZE && other === index - 1),
    fill,
  );
}

/** Each file, and the names, get their own rate of loss, so that one is often whole while another is not. */
export function randomChoice(point: CrashPoint, random: Random): Choice {
  const rates = new Map<number, number>();
  const isLost = (effect: Effect): boolean => {
    const group = effect.names === undefined ? effect.inode : -1;
    const rate = rates.get(group) ?? random.pick([0, 0, 0.05, 0.2, 0.5, 0.5, 1]);
    rates.set(group, rate);
    return random.chance(rate);
  };
  return point.losing(isLost, random.chance(0.5) ? 'garbage' : 'zeros');
}

import type { Unobserved } from '../disk/read-watch.js';
import {
  choiceBoundLog10,
  extremeChoices,
  fewChoices,
  randomChoice,
  singleEffectChoices,
} from '../models/choices.js';
import type { Choice, CrashPoint } from '../models/crash-point.js';
import type { Random } from '../random.js';

export interface PointLimits {
  /** A point with no more choices than this among its observed effects gets all of them. */
  readonly exhaustiveLimit: number;
  /** Random choices at each other point, besides the extremes and the single effects. */
  readonly samples: number;
}

/**
 * The choices of one point, the most telling first. It branches only on the effects that some recovery at this point
 * has observed, and starts over whenever it learns of another.
 *
 * Once each choice among those has been judged, so has every state. Any state agrees with one of them on all observed
 * effects, and so on all that its recovery looked at; a deterministic recovery cannot tell the two apart.
 */
export class PointSearch {
  readonly point: CrashPoint;
  readonly possibleLog10: number;
  /** Choices that were tried before the last start. */
  #triedBefore = 0;
  readonly #limits: PointLimits;
  readonly #random: Random;
  readonly #isObserved: Uint8Array;
  #observed: number[] = [];
  #paths: CrashPoint['changedPaths'];
  #choices: Iterator<Choice, void> | undefined;
  #tried = new Set<string>();
  #isComplete: boolean | undefined;

  constructor(point: CrashPoint, limits: PointLimits, random: Random) {
    this.point = point;
    this.possibleLog10 = choiceBoundLog10(point);
    this.#limits = limits;
    this.#random = random;
    this.#isObserved = new Uint8Array(point.effects.length);
  }

  /** One that comes again after a new start counts again, up to as many as there are. */
  get tried(): number {
    return Math.min(this.#triedBefore + this.#tried.size, Math.round(10 ** this.possibleLog10));
  }

  /** Whether every state is decided, once `learn` has heard of each choice that was given out. */
  get isComplete(): boolean {
    const limit = Math.min(this.#limits.exhaustiveLimit, 2 * this.#tried.size);
    const isTried = (choice: Choice): boolean => this.#tried.has(this.#keyOf(choice));
    return this.#isComplete ?? fewChoices(this.point, limit, this.#observed)?.every(isTried) ?? false;
  }

  next(): Choice | undefined {
    this.#choices ??= this.#telling();
    for (let step = this.#choices.next(); !step.done; step = this.#choices.next()) {
      const key = this.#keyOf(step.value);
      if (this.#tried.has(key)) continue;
      this.#tried.add(key);
      return step.value;
    }
    this.#isComplete = this.isComplete;
    this.#triedBefore = this.tried;
    this.#tried = new Set();
    return undefined;
  }

  /** Takes what the recovery of a choice, the last one given out, did not look at. */
  learn(choice: Choice, { names, contents }: Unobserved): void {
    const { point } = this;
    if (this.#observed.length === point.effects.length) return;
    this.#paths ??= point.changedPaths;
    const read = new Set<number>();
    for (const [path, inode] of point.inodes(choice))
      if (!names.has(path) && !contents.has(path)) read.add(inode);
    for (const [index, effect] of point.effects.entries()) {
      const isSeen =
        effect.names === undefined
          ? read.has(effect.inode)
          : (this.#paths?.[index].some((path) => !names.has(path)) ?? true);
      if (isSeen || read.has(effect.reused?.inode ?? -1)) this.#isObserved[index] = 1;
    }
    const observed = [...point.effects.keys()].filter((index) => this.#isObserved[index]);
    if (observed.length === this.#observed.length) return;
    this.#observed = observed;
    this.#triedBefore = this.tried - 1;
    this.#tried = new Set([this.#keyOf(choice)]);
    this.#choices = undefined;
  }

  *#telling(): Generator<Choice, void> {
    const [point, random] = [this.point, this.#random];
    // A removal can do harm only where it survives, and most where unsynced data does not.
    const last = point.effects.at(-1);
    if (this.tried === 0 && last?.step === point.cut - 1 && last.names !== undefined && !last.names.adds)
      yield point.keeping(({ names }) => names !== undefined);
    if (point.effects.some(({ stale }) => stale))
      yield point.keeping(({ data }) => data === undefined, 'garbage');
    // Extremes and single effects alternate, either kind first, so that a tight limit gets some of each.
    const [nothingKept, ...extremes] = extremeChoices(point);
    const singles = singleEffectChoices(point, random, this.tried === 0 ? undefined : this.#observed);
    if (random.chance(0.5)) yield singles.next().value ?? nothingKept;
    if (this.#observed.length === 0) return yield nothingKept;
    for (const extreme of [nothingKept, ...random.shuffled(extremes)]) {
      yield extreme;
      yield singles.next().value ?? extreme;
    }
    yield* singles;
    const all = fewChoices(point, this.#limits.exhaustiveLimit, this.#observed);
    if (all !== undefined) yield* random.shuffled(all);
    else for (let sample = 0; sample < this.#limits.samples; sample++) yield randomChoice(point, random);
  }

  /** Equal for choices that agree on the observed effects. One is kept for each that is tried, so it has a bit for each. */
  #keyOf(choice: Choice): string {
    const { lost, fill } = this.point.choice(
      choice.lost.filter((index) => this.#isObserved[index]),
      choice.fill,
    );
    const bits = Buffer.allocUnsafe(2 + ((lost.at(-1) ?? 0) >> 3)).fill(0);
    bits[0] = Number(fill === 'garbage');
    for (const index of lost) bits[1 + (index >> 3)] |= 1 << (index & 7);
    return bits.toString('latin1');
  }
}

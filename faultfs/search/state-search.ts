import { type DiskImage, fingerprint } from '../disk/disk-image.js';
import type { Recording } from '../disk/operation.js';
import {
  choiceBoundLog10,
  extremeChoices,
  fewChoices,
  randomChoice,
  singleEffectChoices,
  totalLog10,
} from '../models/choices.js';
import type { Choice, CrashPoint } from '../models/crash-point.js';
import type { PersistenceModel } from '../models/models.js';
import { PersistenceTracker } from '../models/persistence-tracker.js';
import type { Random } from '../random.js';
import type { Crash } from './subject.js';

export interface SearchLimits {
  /** Stops after this many distinct states. */
  readonly maxStates: number;
  /** A point with no more choices than this gets all of them. */
  readonly exhaustiveLimit: number;
  /** Random choices at each other point, besides the extremes and the single effects. */
  readonly samples: number;
}

export const DEFAULT_LIMITS: SearchLimits = {
  maxStates: Number.POSITIVE_INFINITY,
  exhaustiveLimit: 64,
  samples: 8,
};

export interface CrashState extends Crash {
  readonly image: DiskImage;
  /** Of the image and of what had been acknowledged. */
  readonly fingerprint: string;
}

export interface SearchCoverage {
  /** The cuts of the points at which a state was reached, be it new or a repeat. */
  readonly coveredCuts: readonly number[];
  readonly exhaustivePoints: number;
  readonly choicesTried: number;
  readonly choicesPossibleLog10: number;
}

/** Equal only for equal choices at one point. One is kept for each that is tried, so it has a bit for each effect. */
function keyOf({ lost, fill }: Choice): string {
  const bits = Buffer.allocUnsafe(2 + ((lost.at(-1) ?? 0) >> 3)).fill(0);
  bits[0] = Number(fill === 'garbage');
  for (const index of lost) bits[1 + (index >> 3)] |= 1 << (index & 7);
  return bits.toString('latin1');
}

/** The choices of one point, the most telling first. */
class PointSearch {
  readonly point: CrashPoint;
  readonly possibleLog10: number;
  readonly #count: number | undefined;
  readonly #choices: Iterator<Choice, void>;
  readonly #tried = new Set<string>();

  constructor(point: CrashPoint, limits: SearchLimits, random: Random) {
    const all = fewChoices(point, limits.exhaustiveLimit);
    this.point = point;
    this.#count = all?.length;
    this.possibleLog10 = all === undefined ? choiceBoundLog10(point) : Math.log10(all.length);
    this.#choices = (function* () {
      // Extremes and single effects alternate, either kind first, so that a tight limit gets some of each.
      const [nothingKept, ...extremes] = extremeChoices(point);
      const singles = singleEffectChoices(point, random);
      if (random.chance(0.5)) yield singles.next().value ?? nothingKept;
      for (const extreme of [nothingKept, ...random.shuffled(extremes)]) {
        yield extreme;
        yield singles.next().value ?? extreme;
      }
      yield* singles;
      if (all !== undefined) yield* random.shuffled(all);
      else for (let sample = 0; sample < limits.samples; sample++) yield randomChoice(point, random);
    })();
  }

  get tried(): number {
    return this.#tried.size;
  }

  get exhausted(): boolean {
    return this.#tried.size === this.#count;
  }

  next(): Choice | undefined {
    while (!this.exhausted) {
      const { value } = this.#choices.next();
      if (value === undefined) break;
      const key = keyOf(value);
      if (this.#tried.has(key)) continue;
      this.#tried.add(key);
      return value;
    }
    return undefined;
  }
}

/**
 * Yields distinct crash states, in rounds: every point gets one more choice before any gets two, so
 * that a limit on states thins the search evenly. States repeat when their files and their `context`,
 * which stands for what had been acknowledged, are equal.
 */
export class StateSearch {
  readonly #searches: readonly PointSearch[];
  readonly #limits: SearchLimits;
  readonly #context: (cut: number) => string;

  constructor(
    points: readonly CrashPoint[],
    context: (cut: number) => string,
    limits: SearchLimits,
    random: Random,
    groupOf: (cut: number) => string = () => '',
  ) {
    // Within a round the groups take turns, so that the few points of a rare phase are not the ones left out.
    const sizes = new Map<string, number>();
    const ranked = random.shuffled(points).map((point) => {
      const group = groupOf(point.cut);
      const rank = sizes.get(group) ?? 0;
      sizes.set(group, rank + 1);
      return { point, rank };
    });
    this.#searches = ranked
      .sort((one, other) => one.rank - other.rank)
      .map(({ point }) => new PointSearch(point, limits, random.fork(point.cut)));
    this.#limits = limits;
    this.#context = context;
  }

  /** It leaves out those whose fingerprints are `known`. */
  *states(known: ReadonlySet<string> = new Set()): Generator<CrashState, void> {
    const seen = new Set<string>();
    let open = this.#searches;
    while (open.length > 0) {
      const stillOpen: PointSearch[] = [];
      for (const search of open) {
        if (seen.size >= this.#limits.maxStates) return;
        const choice = search.next();
        if (choice === undefined) continue;
        stillOpen.push(search);
        const { point } = search;
        const image = point.image(choice);
        const state = { point, choice, image, fingerprint: fingerprint(image, this.#context(point.cut)) };
        if (seen.has(state.fingerprint) || known.has(state.fingerprint)) continue;
        seen.add(state.fingerprint);
        yield state;
      }
      open = stillOpen;
    }
  }

  /** Of the states yielded so far. */
  coverage(): SearchCoverage {
    const searches = this.#searches;
    return {
      coveredCuts: searches.filter((search) => search.tried > 0).map((search) => search.point.cut),
      exhaustivePoints: searches.filter((search) => search.exhausted).length,
      choicesTried: searches.reduce((sum, search) => sum + search.tried, 0),
      choicesPossibleLog10: totalLog10(searches.map((search) => search.possibleLog10)),
    };
  }
}

/** A search holds each unsynced effect once for each point, at about 200 bytes. */
const MOST_EFFECTS_HELD = 2_000_000;
/** What a point costs by itself, in effects. */
const WEIGHT_OF_A_POINT = 20;
/** A low lot stays in the sample. Points after a rename, a sync or a print tell more than those after a write. */
const LOT_OF_OTHERS = 1 / 16;

/**
 * The crash points from cut `from` to cut `to`. Where they would not fit in memory, a seeded sample of them,
 * which always holds the last.
 */
export function crashPoints(
  recording: Recording,
  model: PersistenceModel,
  random: Random,
  { from = 0, to = recording.operations.length, mostEffects = MOST_EFFECTS_HELD } = {},
): CrashPoint[] {
  const tracker = new PersistenceTracker(recording, model);
  const weightOf = (point: CrashPoint): number => WEIGHT_OF_A_POINT + point.effects.length;
  let kept: { point: CrashPoint; lot: number }[] = [];
  let [share, weight] = [1, 0];
  for (let cut = from; cut < to; cut++) {
    const lot = random.fraction() * (recording.operations[cut - 1]?.type === 'write' ? 1 : LOT_OF_OTHERS);
    if (lot >= share) continue;
    const point = tracker.pointAt(cut);
    kept.push({ point, lot });
    for (weight += weightOf(point); weight > mostEffects; ) {
      share *= 0.75;
      kept = kept.filter((it) => it.lot < share);
      weight = kept.reduce((sum, it) => sum + weightOf(it.point), 0);
    }
  }
  return [...kept.map(({ point }) => point), tracker.pointAt(to)];
}

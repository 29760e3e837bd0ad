import { type DiskImage, fingerprint } from '../disk/disk-image.js';
import type { Recording } from '../disk/operation.js';
import { ALL_OBSERVED, observedPart, type Unobserved } from '../disk/read-watch.js';
import { totalLog10 } from '../models/choices.js';
import type { CrashPoint } from '../models/crash-point.js';
import type { PersistenceModel } from '../models/models.js';
import { PersistenceTracker } from '../models/persistence-tracker.js';
import type { Random } from '../random.js';
import { type PointLimits, PointSearch } from './point-search.js';
import type { Crash } from './subject.js';

export interface SearchLimits extends PointLimits {
  /** Stops after this many distinct states. */
  readonly maxStates: number;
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
  /** The paths that other states with these promises may have or lack, for the simulator to watch. */
  readonly uncertain: () => ReadonlySet<string>;
  /** To be called before the next state is asked for. Without it, the whole state counts as observed. */
  readonly report: (unobserved: Unobserved) => void;
}

export interface SearchCoverage {
  /** The cuts of the points at which a state was reached, be it new or a repeat. */
  readonly coveredCuts: readonly number[];
  /** Points at which every state that the model allows was decided. */
  readonly completePoints: number;
  /** Distinct states that were built and not judged, as a judged one differs from them in nothing that was observed. */
  readonly equivalentStates: number;
  readonly choicesTried: number;
  readonly choicesPossibleLog10: number;
}

/** The states that were judged under one set of promises, by what their recoveries observed. */
class Classes {
  readonly points: CrashPoint[] = [];
  readonly #byUnobserved = new Map<string, { unobserved: Unobserved; observed: Set<string> }>();
  #uncertain: Set<string> | undefined;

  readonly uncertain = (): ReadonlySet<string> => {
    this.#uncertain ??= new Set(this.points.flatMap((point) => point.changedPaths?.flat() ?? []));
    return this.#uncertain;
  };

  add(image: DiskImage, unobserved: Unobserved): void {
    if (unobserved.names.size + unobserved.contents.size === 0) return;
    const key = JSON.stringify([[...unobserved.names].sort(), [...unobserved.contents]]);
    const known = this.#byUnobserved.get(key) ?? { unobserved, observed: new Set<string>() };
    this.#byUnobserved.set(key, known);
    known.observed.add(fingerprint(observedPart(image, unobserved)));
  }

  /** What the recovery of a state like this one did not observe, if there was one. */
  find(image: DiskImage): Unobserved | undefined {
    return [...this.#byUnobserved.values()]
      .slice(-MOST_CLASSES_TRIED)
      .findLast(({ unobserved, observed }) => observed.has(fingerprint(observedPart(image, unobserved))))
      ?.unobserved;
  }
}

/** Ways of overlooking parts of a disk. With more, a lookup would cost more than the recovery that it saves. */
const MOST_CLASSES_TRIED = 24;

/**
 * Yields distinct crash states, in rounds: every point gets one more choice before any gets two, so
 * that a limit on states thins the search evenly. States repeat when their files and their `context`,
 * which stands for what had been acknowledged, are equal; and are equivalent when all that was observed is.
 */
export class StateSearch {
  readonly #searches: readonly PointSearch[];
  readonly #limits: SearchLimits;
  readonly #context: (cut: number) => string;
  readonly #classes = new Map<string, Classes>();
  #equivalentStates = 0;
  /** Takes in the outcome of the state that was yielded last, if that is still to be done. */
  #settle: CrashState['report'] | undefined;

  constructor(
    points: readonly CrashPoint[],
    context: (cut: number) => string,
    limits: SearchLimits,
    random: Random,
    groupings: readonly ((cut: number) => string)[] = [],
  ) {
    // Within a round the groups take turns, and so do those of the next grouping within each. Else the few points of a
    // rare phase or operation would be the ones that a limit leaves out.
    this.#searches = groupings
      .reduceRight(inTurns, random.shuffled(points))
      .map((point) => new PointSearch(point, limits, random.fork(point.cut)));
    this.#limits = limits;
    this.#context = context;
    for (const point of points) {
      const classes = this.#classes.get(context(point.cut)) ?? new Classes();
      this.#classes.set(context(point.cut), classes);
      classes.points.push(point);
    }
  }

  /** It leaves out those whose fingerprints are `known`. */
  *states(known: ReadonlySet<string> = new Set()): Generator<CrashState, void> {
    const seen = new Map<string, Unobserved>();
    let [open, count] = [this.#searches, 0];
    while (open.length > 0) {
      const stillOpen: PointSearch[] = [];
      for (const search of open) {
        if (count >= this.#limits.maxStates) return;
        const choice = search.next();
        if (choice === undefined) continue;
        stillOpen.push(search);
        const { point } = search;
        const [image, context] = [point.image(choice), this.#context(point.cut)];
        const [key, classes] = [fingerprint(image, context), this.#classes.get(context) as Classes];
        const decided = seen.get(key) ?? (known.has(key) ? ALL_OBSERVED : classes.find(image));
        const settle = (unobserved: Unobserved): void => {
          if (this.#settle !== settle) return;
          this.#settle = undefined;
          if (decided === undefined) classes.add(image, unobserved);
          seen.set(key, unobserved);
          search.learn(choice, unobserved);
        };
        this.#settle = settle;
        if (decided === undefined) {
          count++;
          yield { point, choice, image, fingerprint: key, uncertain: classes.uncertain, report: settle };
        } else if (!seen.has(key) && !known.has(key)) this.#equivalentStates++;
        settle(decided ?? ALL_OBSERVED);
      }
      open = stillOpen;
    }
  }

  /** Of the states yielded so far. */
  coverage(): SearchCoverage {
    this.#settle?.(ALL_OBSERVED);
    const searches = this.#searches;
    return {
      coveredCuts: searches.filter((search) => search.tried > 0).map((search) => search.point.cut),
      completePoints: searches.filter((search) => search.isComplete).length,
      equivalentStates: this.#equivalentStates,
      choicesTried: searches.reduce((sum, search) => sum + search.tried, 0),
      choicesPossibleLog10: totalLog10(searches.map((search) => search.possibleLog10)),
    };
  }
}

/** The first point of each group, then the second of each, and so on. */
function inTurns(points: readonly CrashPoint[], groupOf: (cut: number) => string): CrashPoint[] {
  const sizes = new Map<string, number>();
  const ranked = points.map((point) => {
    const group = groupOf(point.cut);
    const rank = sizes.get(group) ?? 0;
    sizes.set(group, rank + 1);
    return { point, rank };
  });
  return ranked.sort((one, other) => one.rank - other.rank).map(({ point }) => point);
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

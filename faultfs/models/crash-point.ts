import { type Directories, type DiskImage, type ImageFile, imageOf, ROOT_INODE } from '../disk/disk-image.js';
import type { Name } from '../disk/operation.js';
import { DirectoryDraft, type DurableSnapshot } from './durable-disk.js';
import { applyToFile, type Effect, type Fill } from './effect.js';
import { garbledPart } from './freed-blocks.js';

/** One outcome of a crash: the effects that it lost, by their rising indexes in `CrashPoint.effects`. */
export interface Choice {
  readonly lost: readonly number[];
  readonly fill: Fill;
}

export const NOTHING_LOST: Choice = { lost: [], fill: 'zeros' };

/** A moment of a recording, with the effects that a power cut at that moment may keep or lose. */
export class CrashPoint {
  /** How many operations came before it. */
  readonly cut: number;
  readonly effects: readonly Effect[];
  readonly #durable: DurableSnapshot;
  readonly #unapplied: readonly Effect[];
  /** The ids of appended data that may be lost, though the size that uncovers it is certain. */
  readonly #exposed: ReadonlySet<number> | undefined;
  #requirements: readonly (readonly number[])[] | undefined;

  /** `unapplied` is all that is not yet in `durable`, in program order. Those in `certain` cannot be lost. */
  constructor(
    cut: number,
    durable: DurableSnapshot,
    unapplied: readonly Effect[],
    certain: ReadonlySet<number>,
  ) {
    this.cut = cut;
    this.effects = certain.size === 0 ? unapplied : unapplied.filter((effect) => !certain.has(effect.id));
    this.#durable = durable;
    this.#unapplied = unapplied;
    const sizes = certain.size === 0 ? [] : unapplied.filter((it) => certain.has(it.id) && it.garbles);
    this.#exposed = sizes.length === 0 ? undefined : new Set(sizes.map((effect) => effect.id + 1));
  }

  /** Whether any choice can leave bytes that were never written. */
  get mayShowFill(): boolean {
    return (
      this.#exposed !== undefined ||
      this.effects.some((effect) => effect.garbles || effect.reused !== undefined)
    );
  }

  /** For each effect, the indexes of the earlier ones that must survive if it does. */
  get requirements(): readonly (readonly number[])[] {
    this.#requirements ??= this.effects.map((effect, index) => {
      const indexes = effect.requires.map((id) => this.#indexOf(id, index));
      return indexes.includes(-1) ? indexes.filter((other) => other >= 0) : indexes;
    });
    return this.#requirements;
  }

  /** The largest of an effect's `requirements`, or -1. Unlike them it takes no memory at a point that is never searched. */
  latestRequirement(index: number): number {
    let latest = -1;
    for (const id of this.effects[index].requires) latest = Math.max(latest, this.#indexOf(id, index));
    return latest;
  }

  /** Of the effect with this id among those before `later`, or -1. */
  #indexOf(id: number, later: number): number {
    // Ids rise by one or more, so it is no further back than their difference, and most often just there.
    let low = Math.max(0, later - (this.effects[later].id - id));
    for (let high = later; low < high && this.effects[low].id < id; ) {
      const middle = (low + high + 1) >> 1;
      if (this.effects[middle].id <= id) low = middle;
      else high = middle - 1;
    }
    return this.effects[low].id === id ? low : -1;
  }

  /** Loses the matching effects, and whatever cannot survive without them. */
  losing(matches: (effect: Effect, index: number) => boolean, fill: Fill = 'zeros'): Choice {
    const lost = new Set<number>();
    for (const [index, effect] of this.effects.entries()) {
      if (matches(effect, index) || this.requirements[index].some((other) => lost.has(other)))
        lost.add(index);
    }
    return this.choice([...lost], fill);
  }

  /** Keeps the matching effects and what they require, and nothing else. */
  keeping(matches: (effect: Effect, index: number) => boolean, fill: Fill = 'zeros'): Choice {
    const required = new Set<number>();
    const lost: number[] = [];
    for (let index = this.effects.length - 1; index >= 0; index--) {
      if (!required.has(index) && !matches(this.effects[index], index)) lost.push(index);
      else for (const other of this.requirements[index]) required.add(other);
    }
    return this.choice(lost.reverse(), fill);
  }

  /** The fill is `zeros` wherever it makes no difference, so that equal choices look equal. */
  choice(lost: readonly number[], fill: Fill): Choice {
    const showsFill = lost.some(
      (index, at) =>
        (index > 0 && lost[at - 1] !== index - 1 && this.effects[index - 1].garbles) ||
        this.effects[index].reused !== undefined ||
        this.#exposed?.has(this.effects[index].id),
    );
    return { lost, fill: showsFill ? fill : 'zeros' };
  }

  /** For each effect, the paths whose owner it decides. Undefined while a directory itself may come, go or move. */
  get changedPaths(): readonly (readonly string[])[] | undefined {
    const { directories } = this.#durable;
    const isOfDirectory = ({ names }: Effect): boolean =>
      names !== undefined && (directories.has(names.inode) || names.exchanged !== undefined);
    if (this.#unapplied.some(isOfDirectory)) return undefined;
    const prefixes = new Map([[ROOT_INODE, '']]);
    for (const [directory, prefix] of prefixes) {
      for (const [name, inode] of directories.get(directory) ?? []) {
        if (!directories.has(inode)) continue;
        if (prefixes.has(inode)) return undefined;
        prefixes.set(inode, `${prefix}${name}/`);
      }
    }
    const pathOf = (place: Name | undefined): string | [] =>
      place !== undefined && prefixes.has(place.directory) ? prefixes.get(place.directory) + place.name : [];
    return this.effects.map(({ names }) => (names ? [names.removes, names.adds].flatMap(pathOf) : []));
  }

  /** The inode of each file that a choice leaves, by path. */
  inodes(choice: Choice): Map<string, number> {
    const found = imageOf(this.#survivors(choice).directories, (inode) => inode);
    return new Map([...found].filter((entry): entry is [string, number] => entry[1] !== 'directory'));
  }

  /** The effects on a file that a choice keeps, with those that are certain but could not yet be applied. */
  survivorsOf(inode: number, choice: Choice): readonly Effect[] {
    return this.#survivors(choice).changes.get(inode) ?? [];
  }

  #survivors(choice: Choice): { directories: Directories; changes: Map<number, Effect[]> } {
    const lost = new Set(choice.lost.map((index) => this.effects[index].id));
    const directories = new DirectoryDraft(this.#durable.directories);
    const changes = new Map<number, Effect[]>();
    for (const unapplied of this.#unapplied) {
      const effect = lost.has(unapplied.id) ? this.#garbling(unapplied, choice.fill) : unapplied;
      if (effect === undefined) continue;
      if (effect.names !== undefined) directories.apply(effect.names);
      else if (changes.get(effect.inode)?.push(effect) === undefined) changes.set(effect.inode, [effect]);
    }
    return { directories: directories.current, changes };
  }

  /** What takes the place of a lost effect. */
  #garbling({ id, step, reused }: Effect, fill: Fill): Effect | undefined {
    if (reused === undefined || fill === 'zeros') return undefined;
    return {
      id,
      step,
      inode: reused.inode,
      requires: [],
      range: garbledPart(reused, this.cut),
      garbles: true,
    };
  }

  /** The disk after the crash. Files without pending effects are shared with other images. */
  image(choice: Choice): DiskImage {
    const { directories, changes } = this.#survivors(choice);
    const built = new Map<number, ImageFile>();
    return imageOf(directories, (inode) => {
      const durable = this.#durable.files.get(inode) as ImageFile;
      const effects = changes.get(inode);
      if (effects === undefined) return durable;
      if (!built.has(inode)) {
        const buffer = durable.edit();
        buffer.reserve(effects.reduce((largest, { size = 0 }) => Math.max(largest, size), 0));
        applyToFile(effects, buffer, choice.fill);
        built.set(inode, buffer.snapshot());
      }
      return built.get(inode) as ImageFile;
    });
  }
}

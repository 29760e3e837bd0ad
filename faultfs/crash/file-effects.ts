import { BLOCK_BYTES, type PersistenceModel, SECTOR_BYTES } from '../models.js';
import type { Effect, Range } from './effect.js';

/** Registers an effect that needs the given earlier ones, and returns its id. */
export type AddEffect = (
  change: Pick<Effect, 'size' | 'range' | 'data' | 'appended' | 'mode'>,
  requires: (number | undefined)[],
) => number;

/** Cuts the writes to one file into effects, and orders them as a model says. */
export class FileEffects {
  /** As the running program sees it. */
  size: number;
  readonly #model: PersistenceModel;
  /** What the model writes whole. The maps below know each unit by its offset. */
  readonly #unitBytes: number;
  #lastResize: number | undefined;
  #lastShrink: number | undefined;
  #lastOverwrite: number | undefined;
  #lastModeChange: number | undefined;
  /** A unit reaches the disk with all earlier writes to it. */
  readonly #lastInUnit = new Map<number, number>();
  /** The truncation that made room for a prefix append to the unit. */
  readonly #emptiedBy = new Map<number, number>();

  constructor(model: PersistenceModel, size: number) {
    this.#model = model;
    this.#unitBytes = model.overwrites === 'in-order' ? BLOCK_BYTES : SECTOR_BYTES;
    this.size = size;
  }

  write(offset: number, bytes: Uint8Array, add: AddEffect): void {
    const end = offset + bytes.length;
    const oldEnd = Math.min(Math.max(this.size, offset), end);
    const dataOf = (range: Range): Uint8Array => bytes.subarray(range.start - offset, range.end - offset);
    const sizeFirst = this.#model.appends === 'size-first';

    // The unit that holds the old end of the file is written whole. It is cut in two only where its
    // overwritten part stands for the whole unit having landed before the new size.
    const staysWhole = oldEnd < end && (sizeFirst || this.#model.overall === 'program-order');
    const split = staysWhole ? Math.max(offset, oldEnd - (oldEnd % this.#unitBytes)) : oldEnd;

    if (!sizeFirst && oldEnd < end && this.#lastShrink !== undefined) {
      for (const unit of this.#unitsOf({ start: oldEnd, end })) this.#emptiedBy.set(unit, this.#lastShrink);
    }
    for (const range of pieces(offset, split, this.#unitBytes)) this.#overwrite(range, dataOf(range), add);
    for (const range of pieces(split, end, sizeFirst ? SECTOR_BYTES : BLOCK_BYTES)) {
      if (sizeFirst) this.#appendSizeFirst(range, dataOf(range), add);
      else this.#appendToPrefix(range, dataOf(range), add);
    }
    this.size = Math.max(this.size, end);
  }

  truncate(size: number, add: AddEffect): void {
    this.#lastResize = add({ size }, [this.#lastResize]);
    if (size < this.size) this.#lastShrink = this.#lastResize;
    this.size = size;
  }

  changeMode(mode: number, add: AddEffect): void {
    this.#lastModeChange = add({ mode }, [this.#lastModeChange]);
  }

  #overwrite(range: Range, data: Uint8Array, add: AddEffect): void {
    const [unit] = this.#unitsOf(range);
    const inOrder = this.#model.overwrites === 'in-order' ? this.#lastOverwrite : undefined;
    // An earlier prefix append to the unit need not survive: its bytes land, hidden by the old size.
    // But a lost truncation would show the bytes that it replaced.
    const requires = [inOrder, this.#lastInUnit.get(unit), this.#emptiedBy.get(unit)];
    this.#lastOverwrite = add({ range, data }, requires);
    this.#lastInUnit.set(unit, this.#lastOverwrite);
  }

  #appendSizeFirst(range: Range, data: Uint8Array, add: AddEffect): void {
    const [unit] = this.#unitsOf(range);
    const uncovered = { start: Math.max(range.start, this.size), end: range.end };
    this.#lastResize = add({ size: range.end, range: uncovered }, [this.#lastResize]);
    this.#lastInUnit.set(unit, add({ range, data, appended: true }, [this.#lastInUnit.get(unit)]));
  }

  #appendToPrefix(range: Range, data: Uint8Array, add: AddEffect): void {
    const overwrites = this.#unitsOf(range).map((unit) => this.#lastInUnit.get(unit));
    this.#lastResize = add({ size: range.end, range, data, appended: true }, [
      this.#lastResize,
      ...overwrites,
    ]);
  }

  #unitsOf({ start, end }: Range): number[] {
    const units: number[] = [];
    for (let at = start - (start % this.#unitBytes); at < end; at += this.#unitBytes) units.push(at);
    return units;
  }
}

function* pieces(start: number, end: number, unit: number): Generator<Range> {
  for (let at = start; at < end; ) {
    const next = Math.min(end, at - (at % unit) + unit);
    yield { start: at, end: next };
    at = next;
  }
}

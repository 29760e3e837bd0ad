import { BLOCK_BYTES, type PersistenceModel, SECTOR_BYTES } from '../models.js';
import type { Effect, Range } from './effect.js';

/** Registers an effect that needs the given earlier ones, and returns its id. */
export type AddEffect = (
  change: Pick<Effect, 'size' | 'range' | 'data' | 'appended'>,
  requires: (number | undefined)[],
) => number;

/** Cuts the writes to one file into effects, and orders them as a model says. */
export class FileEffects {
  /** As the running program sees it. */
  size: number;
  readonly #model: PersistenceModel;
  #lastResize: number | undefined;
  #lastOverwrite: number | undefined;
  readonly #lastInSector = new Map<number, number>();

  constructor(model: PersistenceModel, size: number) {
    this.#model = model;
    this.size = size;
  }

  write(offset: number, bytes: Uint8Array, add: AddEffect): void {
    const end = offset + bytes.length;
    const oldEnd = Math.min(Math.max(this.size, offset), end);
    const dataOf = (range: Range): Uint8Array => bytes.subarray(range.start - offset, range.end - offset);

    const inOrder = this.#model.overwrites === 'in-order';
    for (const range of pieces(offset, oldEnd, inOrder ? BLOCK_BYTES : SECTOR_BYTES)) {
      const after = inOrder ? this.#lastOverwrite : undefined;
      this.#lastOverwrite = this.#addData({ range, data: dataOf(range) }, range, after, add);
    }

    const sizeFirst = this.#model.appends === 'size-first';
    for (const range of pieces(oldEnd, end, sizeFirst ? SECTOR_BYTES : BLOCK_BYTES)) {
      const data = { range, data: dataOf(range), appended: true };
      if (sizeFirst) {
        this.#lastResize = add({ size: range.end, range }, [this.#lastResize]);
        this.#addData(data, range, undefined, add);
      } else {
        this.#lastResize = this.#addData({ ...data, size: range.end }, range, this.#lastResize, add);
      }
    }
    this.size = Math.max(this.size, end);
  }

  truncate(size: number, add: AddEffect): void {
    this.#lastResize = add({ size }, [this.#lastResize]);
    this.size = size;
  }

  /** A sector, or a block that is written whole, reaches the disk with all earlier writes to it. */
  #addData(
    change: Parameters<AddEffect>[0],
    range: Range,
    after: number | undefined,
    add: AddEffect,
  ): number {
    const unit = this.#model.overwrites === 'in-order' ? BLOCK_BYTES : SECTOR_BYTES;
    const sectors: number[] = [];
    for (let at = range.start - (range.start % unit); at < range.end; at += unit) sectors.push(at);
    const id = add(change, [after, ...sectors.map((sector) => this.#lastInSector.get(sector))]);
    for (const sector of sectors) this.#lastInSector.set(sector, id);
    return id;
  }
}

function* pieces(start: number, end: number, unit: number): Generator<Range> {
  for (let at = start; at < end; ) {
    const next = Math.min(end, at - (at % unit) + unit);
    yield { start: at, end: next };
    at = next;
  }
}

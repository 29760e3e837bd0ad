import type { Random } from '../../faultfs/random.js';

const MAX_CLASSES = 1024;

/**
 * Maps ranks 0 to `size` - 1 onto ids 1 to `size` and back, without a table of them. Ranks fall into
 * classes by their remainder, and each class is rotated by an amount of its own.
 */
export class IdPermutation {
  readonly #size: number;
  readonly #classCount: number;
  readonly #rotations: readonly number[];

  constructor(size: number, random: Random) {
    this.#size = size;
    // 1,024 classes would leave a small graph one rank a class, and make every permutation the identity.
    this.#classCount = Math.min(MAX_CLASSES, Math.floor(Math.sqrt(size)));
    this.#rotations = Array.from({ length: this.#classCount }, (_, remainder) =>
      random.below(this.#classSize(remainder)),
    );
  }

  idOf(rank: number): number {
    return this.#rotate(rank, 1) + 1;
  }

  rankOf(id: number): number {
    return this.#rotate(id - 1, -1);
  }

  #rotate(position: number, direction: 1 | -1): number {
    const remainder = position % this.#classCount;
    const classSize = this.#classSize(remainder);
    const place = (position - remainder) / this.#classCount;
    const rotated = (place + classSize + direction * this.#rotations[remainder]) % classSize;
    return rotated * this.#classCount + remainder;
  }

  #classSize(remainder: number): number {
    return Math.ceil((this.#size - remainder) / this.#classCount);
  }
}

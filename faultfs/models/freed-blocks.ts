import type { ImageFile } from '../disk/disk-image.js';
import type { Recording } from '../disk/operation.js';
import { Random } from '../random.js';
import type { Freed, Range } from './effect.js';
import { BLOCK_BYTES, type PersistenceModel } from './models.js';

/** Of one file, so that a state stays cheap however large the file is. */
const MOST_BLOCKS_GARBLED = 16;

/**
 * Blocks that an unlink, a rename or a truncation has freed, while that change may still be lost. ext4 with
 * data=writeback hands them out again at once, so the old file can come back with another one's data.
 */
export class FreedBlocks {
  readonly #rule: PersistenceModel['freedBlocks'];
  readonly #isPending: (id: number) => boolean;
  readonly #markReused: (id: number, freed: Freed) => void;
  #unused: [id: number, freed: Freed][] = [];
  /** By file, the last write that needs a new block. It gets that at writeback, which may be much later. */
  readonly #allocating = new Map<number, number>();

  constructor(
    { freedBlocks }: PersistenceModel,
    isPending: (id: number) => boolean,
    markReused: (id: number, freed: Freed) => void,
  ) {
    this.#rule = freedBlocks;
    this.#isPending = isPending;
    this.#markReused = markReused;
  }

  /** A rename over a file first allocates the blocks of the file that it moves. */
  flush(inode: number): void {
    this.#allocating.delete(inode);
  }

  /** The effect `id` frees these bytes. */
  free(id: number, freed: Freed): void {
    if (freed.start >= freed.end) return;
    this.#allocating.delete(freed.inode);
    for (const [inode, write] of this.#allocating)
      if (!this.#isPending(write)) this.#allocating.delete(inode);
    if (this.#rule === 'reused-by-anyone' || this.#allocating.size > 0) this.#markReused(id, freed);
    else this.#unused.push([id, freed]);
  }

  /** The write whose last effect is `id` needs a new block. */
  allocate(inode: number, id: number): void {
    this.#allocating.set(inode, id);
    for (const [freeing, freed] of this.#unused)
      if (this.#isPending(freeing)) this.#markReused(freeing, freed);
    this.#unused = [];
  }
}

/** Any of the blocks may hold anything. A state has garbage in one run of them, which differs from one crash point to the next. */
export function garbledPart({ inode, start, end }: Freed, cut: number): Range {
  const random = new Random('freed', inode, cut);
  const blocks = Math.ceil((end - start) / BLOCK_BYTES);
  const first = start + BLOCK_BYTES * (random.chance(0.5) ? 0 : random.below(blocks));
  return { start: first, end: Math.min(end, first + BLOCK_BYTES * random.between(1, MOST_BLOCKS_GARBLED)) };
}

/** A file gets the blocks of the last deleted one of its kind, each at its old offset: there they look most like its own. */
export class StaleBlocks {
  readonly #kinds = new Map<number, string>();
  readonly #freed = new Map<string | undefined, ImageFile>();

  constructor({ operations }: Recording) {
    for (const operation of operations)
      if (operation.type === 'write') this.#kinds.set(operation.inode, operation.path.replace(/\d+/g, ''));
  }

  free(inode: number, file: ImageFile): void {
    if (file.size > 0) this.#freed.set(this.#kinds.get(inode), file);
  }

  /** Undefined in a block that the file has had since its last sync. */
  bytesAt(inode: number, { start, end }: Range, durableSize: number): Uint8Array | undefined {
    const old = this.#freed.get(this.#kinds.get(inode))?.bytes.subarray(start, end);
    if (!old?.length || start - (start % BLOCK_BYTES) < durableSize) return undefined;
    const bytes = new Uint8Array(end - start);
    bytes.set(old);
    return bytes;
  }
}

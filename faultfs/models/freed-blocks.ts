import type { NameOperation } from '../disk/operation.js';
import { Random } from '../random.js';
import type { DirectoryDraft } from './durable-disk.js';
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
  /** As the running program sees them. */
  readonly #directories: DirectoryDraft;
  #links: Map<number, number> | undefined;
  #unused: [id: number, freed: Freed][] = [];
  /** By file, the last write that needs a new block. It gets that at writeback, which may be much later. */
  readonly #allocating = new Map<number, number>();

  constructor(
    { freedBlocks }: PersistenceModel,
    directories: DirectoryDraft,
    isPending: (id: number) => boolean,
    markReused: (id: number, freed: Freed) => void,
  ) {
    this.#rule = freedBlocks;
    this.#directories = directories;
    this.#isPending = isPending;
    this.#markReused = markReused;
  }

  /** Follows a change of names, and returns the file that loses its last name by it. */
  orphanOf(names: NameOperation): number | undefined {
    const { inode, removes, adds, exchanged } = names;
    const links = this.#countLinks();
    const count = (file: number, change: number): number =>
      links.set(file, (links.get(file) ?? 0) + change).get(file) ?? 0;
    const replaced = adds && this.#directories.current.get(adds.directory)?.get(adds.name);
    this.#directories.apply(names);
    if (exchanged !== undefined) return undefined;
    const isNameless = count(inode, Number(adds !== undefined) - Number(removes !== undefined)) === 0;
    // A rename over a file first allocates the blocks of the file that it moves.
    if (replaced !== undefined) this.#allocating.delete(inode);
    if (replaced !== undefined) return count(replaced, -1) === 0 ? replaced : undefined;
    return isNameless && names.type === 'unlink' ? inode : undefined;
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

  #countLinks(): Map<number, number> {
    if (this.#links !== undefined) return this.#links;
    const links = new Map<number, number>();
    for (const entries of this.#directories.current.values())
      for (const inode of entries.values()) links.set(inode, (links.get(inode) ?? 0) + 1);
    this.#links = links;
    return links;
  }
}

/** Any of the blocks may hold anything. A state has garbage in one run of them, which differs from one crash point to the next. */
export function garbledPart({ inode, start, end }: Freed, cut: number): Range {
  const random = new Random('freed', inode, cut);
  const blocks = Math.ceil((end - start) / BLOCK_BYTES);
  const first = start + BLOCK_BYTES * (random.chance(0.5) ? 0 : random.below(blocks));
  return { start: first, end: Math.min(end, first + BLOCK_BYTES * random.between(1, MOST_BLOCKS_GARBLED)) };
}

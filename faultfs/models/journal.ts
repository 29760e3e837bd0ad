import type { NameOperation } from '../disk/operation.js';
import type { PersistenceModel } from './models.js';

/**
 * A `name` or another `entry` joins the journal when its call is made. A `follower`, such as the size after an append,
 * joins it only at writeback: after all earlier entries, and with no promise to later ones.
 */
export type JournalRole = 'name' | 'entry' | 'follower';

/** The order in which a model's metadata reaches the disk, over all files and directories. */
export class Journal {
  readonly #order: PersistenceModel['directoryOperations'];
  /** What the next entry comes after. */
  #tail: readonly number[] = [];
  /** btrfs: whether a log tree may exist. Any program's sync then persists what is in it, ahead of the transaction. */
  #hasLogTree = false;
  /** btrfs: when each file was last synced, and when it last may have entered the log tree for any reason. */
  readonly #syncedAt = new Map<number, number>();
  readonly #loggedAt = new Map<number, number>();
  #renames: { id: number; directory: number; syncedAt: number }[] = [];

  constructor(model: PersistenceModel) {
    this.#order = model.directoryOperations;
  }

  /** Takes in an effect, and returns those that the journal puts before it. */
  enter(id: number, role: JournalRole | undefined): readonly number[] {
    const isOrdered = this.#order === 'in-order' ? role === 'name' : this.#order !== 'any-order';
    if (role === undefined || !isOrdered || this.#hasLogTree) return [];
    const earlier = this.#tail;
    if (role !== 'follower') this.#tail = [id];
    return earlier;
  }

  /** Effects were dropped. What came after each now comes after those that it maps to. */
  bypass(dropped: ReadonlyMap<number, readonly number[]>): void {
    this.#tail = this.#tail.flatMap((id) => dropped.get(id) ?? id);
  }

  /** Notes the sync of a file or directory. True if the order that `enter` gave so far holds no longer. */
  sync(inode: number, step: number): boolean {
    if (this.#order !== 'log-tree') return false;
    this.#syncedAt.set(inode, step);
    this.#loggedAt.set(inode, step);
    const isFirst = !this.#hasLogTree;
    this.#hasLogTree = true;
    return isFirst;
  }

  get hasLogTree(): boolean {
    return this.#hasLogTree;
  }

  /**
   * The one order that a log tree keeps. An unlink gets there through its directory, which then brings all earlier
   * renames out of it; or through its file, and then so does the rename of any file that was synced later.
   */
  renamesBefore(
    id: number,
    step: number,
    names: NameOperation,
    isPending: (id: number) => boolean,
  ): number[] {
    if (this.#order !== 'log-tree') return [];
    const { type, inode, removes, exchanged = inode } = names;
    const loggedAt = this.#loggedAt.get(inode) ?? -1;
    this.#loggedAt.set(inode, step).set(exchanged, step);
    this.#renames = this.#renames.filter((rename) => isPending(rename.id));
    if (type === 'rename' && removes !== undefined)
      this.#renames.push({ id, directory: removes.directory, syncedAt: this.#syncedAt.get(inode) ?? -1 });
    if (type !== 'unlink') return [];
    return this.#renames
      .filter(({ directory, syncedAt }) => directory === removes?.directory && loggedAt <= syncedAt)
      .map((rename) => rename.id);
  }
}

import type { Directories } from '../inode-tree.js';
import type { NameOperation } from '../operation.js';

/** Changing directories. Each is copied at its first change, so those that it was given or has shared stay as they are. */
export class DirectoryDraft {
  readonly #directories: Map<number, ReadonlyMap<string, number>>;
  readonly #owned = new Map<number, Map<string, number>>();

  constructor(directories: Directories) {
    this.#directories = new Map(directories);
  }

  /** It follows later changes. */
  get current(): Directories {
    return this.#directories;
  }

  allocate(inode: number): void {
    this.#directories.set(inode, new Map());
  }

  /** A surviving change sets a name whatever became of the changes before it. */
  apply({ removes, adds, inode, exchanged }: NameOperation): void {
    if (removes !== undefined) {
      if (exchanged === undefined) this.#own(removes.directory).delete(removes.name);
      else this.#own(removes.directory).set(removes.name, exchanged);
    }
    if (adds !== undefined) this.#own(adds.directory).set(adds.name, inode);
  }

  snapshot(): Directories {
    this.#owned.clear();
    return new Map(this.#directories);
  }

  #own(directory: number): Map<string, number> {
    const entries = this.#owned.get(directory) ?? new Map(this.#directories.get(directory));
    this.#owned.set(directory, entries);
    this.#directories.set(directory, entries);
    return entries;
  }
}

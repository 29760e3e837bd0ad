import { constants } from 'node:fs';
import type { PagedDraft } from '../disk/paged-file.js';

/** A name in a directory, as it was at one moment. */
export interface Place {
  readonly directory: Inode;
  readonly name: string;
  /** From the folder, or absolute outside it. */
  readonly path: string;
  readonly ignored: boolean;
}

export interface Entry {
  readonly inode: Inode;
  readonly place: Place;
  /** The time at which it was removed, if it was. */
  removedAt?: number;
}

/**
 * A file, directory or pipe that the program can reach. Those outside the folder are followed too,
 * since the program may yet move or copy them in.
 */
export class Inode {
  /** As `st_mode`. It is 0 for something outside the record that is gone before we could look at it. */
  mode: number;
  /** Undefined where the log does not tell. For a pipe, all that was ever written to it. */
  contents: PagedDraft | undefined;
  readonly entries = new Map<string, Entry>();
  /** Its names now, and the last one that it had. */
  readonly names = new Set<Entry>();
  lastPlace: Place | undefined;
  /** For what was there before the program and is not in the first image: its absolute path then. */
  foundAt: string | undefined;
  /** Whether the program changed its contents or its mode; and whether it lost a name. */
  changed = false;
  moved = false;
  opened = false;
  /** Files outside the record that it has data from, as we read them after the run. */
  readonly borrowedFrom = new Set<Inode>();
  /** When the last write to it began. */
  writtenAt = 0;
  /** How much has been read from a pipe. */
  consumed = 0;

  constructor(mode: number, contents?: PagedDraft) {
    this.mode = mode;
    this.contents = contents;
  }

  get type(): number {
    return this.mode & constants.S_IFMT;
  }

  get isDirectory(): boolean {
    return this.type === constants.S_IFDIR;
  }

  get isPipe(): boolean {
    return this.type === constants.S_IFIFO;
  }

  child(name: string): Inode | undefined {
    const entry = this.entries.get(name);
    return entry?.removedAt === undefined ? entry?.inode : undefined;
  }

  attach(place: Place): void {
    const entry = { inode: this, place };
    place.directory.entries.set(place.name, entry);
    this.names.add(entry);
    this.lastPlace = place;
  }

  /** Removes a name from this directory, if it is there. */
  detach(name: string, time: number): void {
    const entry = this.entries.get(name);
    if (entry === undefined || entry.removedAt !== undefined) return;
    const { inode } = entry;
    entry.removedAt = time;
    inode.moved = true;
    inode.names.delete(entry);
    for (const { place } of inode.names) inode.lastPlace = place;
  }
}

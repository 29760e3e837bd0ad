import type { Inode } from './inode.js';

/** An open file description. Duplicated and inherited descriptors share it. */
export interface OpenFile {
  readonly inode: Inode;
  offset: number;
  appends: boolean;
  readonly writable: boolean;
  /** With O_SYNC or O_DSYNC: what each write syncs. */
  readonly syncs?: 'all' | 'data';
  /** The log does not show its opening, so its offset and flags are unknown. */
  readonly foreign?: boolean;
}

export interface Descriptor {
  readonly file: OpenFile;
  readonly closesOnExec: boolean;
}

/** A shared mapping that is not writable, and that mprotect could make so. */
export interface Mapping {
  readonly start: number;
  readonly end: number;
  readonly inode: Inode;
}

/** What the kernel keeps for a thread. Each part may be shared with other threads and processes. */
export interface Thread {
  descriptors: Map<number, Descriptor>;
  surroundings: { directory: Inode; umask: number };
  memory: { mappings: readonly Mapping[] };
}

/** `shares` is asked about CLONE_FILES, CLONE_FS and CLONE_VM. */
export function copyThread(thread: Thread, shares: (flag: string) => boolean): Thread {
  return {
    descriptors: shares('CLONE_FILES') ? thread.descriptors : new Map(thread.descriptors),
    surroundings: shares('CLONE_FS') ? thread.surroundings : { ...thread.surroundings },
    memory: shares('CLONE_VM') ? thread.memory : { ...thread.memory },
  };
}

export function plainOpenFile(inode: Inode, writable: boolean): OpenFile {
  return { inode, offset: 0, appends: false, writable };
}

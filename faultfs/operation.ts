import type { DiskImage } from './disk-image.js';

/** A name in a directory. Files and directories are known by inode number; the root is 0. */
export interface Name {
  readonly directory: number;
  readonly name: string;
}

/** One atomic change to directories: it removes a name, adds one, or, as a rename, does both. */
export interface NameOperation {
  readonly type: 'create' | 'makeDirectory' | 'link' | 'rename' | 'unlink' | 'removeDirectory';
  readonly path: string;
  readonly inode: number;
  readonly removes?: Name;
  readonly adds?: Name;
  /** For a rename or link: the new path. */
  readonly target?: string;
  /** For a rename: whether the new name was taken. */
  readonly replaces?: boolean;
}

interface OnInode {
  readonly path: string;
  readonly inode: number;
}

export type Operation =
  | NameOperation
  | (OnInode & { readonly type: 'write'; readonly offset: number; readonly bytes: Uint8Array })
  | (OnInode & { readonly type: 'truncate'; readonly size: number })
  | (OnInode & { readonly type: 'sync' })
  | (OnInode & { readonly type: 'syncDirectory' })
  /** A failed sync marked these unsynced bytes clean. They will never reach the disk. */
  | (OnInode & { readonly type: 'lose'; readonly start: number; readonly end: number })
  /** A failed sync dropped all the file's unsynced changes, which left it with `bytes`. */
  | (OnInode & { readonly type: 'revert'; readonly bytes: Uint8Array })
  /** Bytes that a failed sync lost left the cache, which now shows `bytes`. */
  | (OnInode & { readonly type: 'evict'; readonly bytes: Uint8Array })
  /** Something outside the disk, such as an acknowledgement. */
  | { readonly type: 'note'; readonly text: string };

/** A disk that was all durable, and everything that has been done to it since. */
export interface Recording {
  readonly initial: DiskImage;
  readonly operations: readonly Operation[];
}

export function describeOperation(operation: Operation): string {
  switch (operation.type) {
    case 'note':
      return operation.text;
    case 'write':
      return `write ${operation.bytes.length} bytes at ${operation.offset} to ${operation.path}`;
    case 'truncate':
      return `truncate ${operation.path} to ${operation.size} bytes`;
    case 'syncDirectory':
      return `sync directory ${operation.path}`;
    case 'makeDirectory':
      return `create directory ${operation.path}`;
    case 'removeDirectory':
      return `remove directory ${operation.path}`;
    case 'rename':
    case 'link':
      return `${operation.type} ${operation.path} to ${operation.target}`;
    case 'lose':
      return `writeback of ${operation.path} fails: bytes ${operation.start} to ${operation.end} stay in the cache only`;
    case 'revert':
      return `writeback of ${operation.path} fails: its unsynced changes are dropped`;
    case 'evict':
      return `the lost bytes of ${operation.path} leave the cache`;
    default:
      return `${operation.type} ${operation.path}`;
  }
}

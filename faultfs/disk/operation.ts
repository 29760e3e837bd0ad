import { constants } from 'node:fs';
import type { DiskImage } from './disk-image.js';
import { nameOfBytes, printableName } from './file-name.js';

/** A name in a directory. Files and directories are known by inode number; the root is 0. */
export interface Name {
  readonly directory: number;
  readonly name: string;
}

/** What a new file of a real folder starts as. Both land with its name. */
export interface NewFile {
  /** Its type and permissions, as in `st_mode`. */
  readonly mode?: number;
  /** The target of a symbolic link, or what a file from outside the recording holds. */
  readonly bytes?: Uint8Array;
}

/**
 * One atomic change to directories: it removes a name, adds one, or, as a rename, does both.
 * A rename from or to a place outside the recording does only one.
 */
export interface NameOperation extends NewFile {
  readonly type: 'create' | 'makeDirectory' | 'link' | 'rename' | 'exchange' | 'unlink' | 'removeDirectory';
  readonly path: string;
  readonly inode: number;
  readonly removes?: Name;
  readonly adds?: Name;
  /** For a rename or link: the new path. */
  readonly target?: string;
  /** For a rename: whether the new name was taken. */
  readonly replaces?: boolean;
  /** For an exchange: the inode that takes the name in `removes`. */
  readonly exchanged?: number;
}

interface OnInode {
  readonly path: string;
  readonly inode: number;
}

interface Change extends OnInode {
  /** It stands for the zeros or the new size of an fallocate, whose parts a journal may commit in any order. */
  readonly byFallocate?: boolean;
}

interface Sync extends OnInode {
  /** It covers only the operations before this index: the later ones ended while it ran. */
  readonly before?: number;
}

export type Operation =
  | NameOperation
  | (Change & { readonly type: 'write'; readonly offset: number; readonly bytes: Uint8Array })
  | (Change & { readonly type: 'truncate'; readonly size: number })
  /** An fallocate that ends inside the file. It changes nothing that a reader sees, but ext4 may store that size. */
  | (OnInode & { readonly type: 'reserve'; readonly size: number })
  | (OnInode & { readonly type: 'changeMode'; readonly mode: number })
  /** A file or directory without a name in the recording. A later link or rename gives it one. If `unnamed`, it has none elsewhere either. */
  | (OnInode & NewFile & { readonly type: 'allocate'; readonly unnamed?: boolean })
  /** With `dataOnly`, as fdatasync, it leaves out changes of mode. */
  | (Sync & { readonly type: 'sync'; readonly dataOnly?: boolean })
  /** Syncs the write with this index and no other, as O_SYNC does; with `dataOnly`, as O_DSYNC does. */
  | (OnInode & { readonly type: 'syncWrite'; readonly write: number; readonly dataOnly?: boolean })
  | (Sync & { readonly type: 'syncDirectory' })
  /** Syncs every file and directory. Its inode is the root. */
  | (Sync & { readonly type: 'syncAll' })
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
  /** Whether the garbage in a new block is what a deleted file of the same kind had there. */
  readonly showsStaleBlocks?: boolean;
}

export function describeOperation(operation: Operation): string {
  return operation.type === 'note' ? operation.text : printableName(describeChange(operation));
}

function describeChange(operation: Exclude<Operation, { type: 'note' }>): string {
  switch (operation.type) {
    case 'create':
      return ((operation.mode ?? 0) & constants.S_IFMT) === constants.S_IFLNK
        ? `create symbolic link ${operation.path} to ${nameOfBytes(Buffer.from(operation.bytes ?? []))}`
        : `create ${operation.path}`;
    case 'allocate':
      return `take in ${operation.path}, which has no name in the folder yet`;
    case 'changeMode':
      return `change the mode of ${operation.path} to ${(operation.mode & ~constants.S_IFMT).toString(8)}`;
    case 'exchange':
      return `exchange ${operation.path} and ${operation.target}`;
    case 'syncWrite':
      return `sync one write to ${operation.path}`;
    case 'syncAll':
      return 'sync the file system';
    case 'write':
      return `write ${operation.bytes.length} bytes at ${operation.offset} to ${operation.path}`;
    case 'truncate':
      return `truncate ${operation.path} to ${operation.size} bytes`;
    case 'reserve':
      return `allocate ${operation.path} up to byte ${operation.size}`;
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

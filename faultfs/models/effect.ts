import type { FileDraft } from '../disk/disk-image.js';
import type { NameOperation } from '../disk/operation.js';

/** The smallest part of an operation that a crash keeps or loses as a whole. */
export interface Effect {
  /** Rises in program order. */
  readonly id: number;
  /** The index of its operation in the recording. */
  readonly step: number;
  readonly inode: number;
  /** Earlier effects without which it cannot survive. */
  readonly requires: readonly number[];
  readonly names?: NameChange;
  /** The file grows to this size, or with `retains` shrinks to it. */
  readonly size?: number;
  /** How many bytes a truncation leaves on the disk. Those past its size are hidden until the file grows again. */
  readonly retains?: number;
  /** The bytes that `data` writes, or without data those that `size` uncovers. */
  readonly range?: Range;
  readonly data?: Uint8Array;
  /** Whether the uncovered bytes may be garbage. The next effect then writes them. */
  readonly garbles?: boolean;
  /** What that garbage is, if it is not noise. */
  readonly stale?: Uint8Array;
  /** The file's new mode. */
  readonly mode?: number;
  /** Blocks that it frees, and that may have been written since. If it is lost, they may hold garbage. */
  readonly reused?: Freed;
}

export interface NameChange extends NameOperation {
  /**
   * `kept`: the earlier owner of the name that it adds stays beneath, and comes back when that name is removed.
   * `dropped`: it removes no name, but only the owner beneath that one.
   */
  readonly covered?: 'kept' | 'dropped';
}

export interface Freed extends Range {
  readonly inode: number;
}

export type FileChange = Pick<Effect, 'size' | 'retains' | 'range' | 'data' | 'garbles' | 'mode'>;

export interface Range {
  readonly start: number;
  readonly end: number;
}

/** What a file holds where its size survived and its data did not. */
export type Fill = 'zeros' | 'garbage';

/** Applies the effects that survived, in program order. Data may land past the size, and show only under a later one. */
export function applyToFile(effects: readonly Effect[], file: FileDraft, fill: Fill): void {
  let visible = file.size;
  for (const { size, retains, range, data, garbles, stale, mode } of effects) {
    if (mode !== undefined) file.mode = mode;
    if (retains !== undefined && retains < file.size) file.resize(retains);
    if (size !== undefined) visible = retains === undefined ? Math.max(visible, size) : size;
    if (range === undefined) continue;
    if (data !== undefined) file.write(range.start, data);
    else if (garbles && fill === 'garbage') file.write(range.start, stale ?? garbage(range));
  }
  file.resize(visible);
}

/** It depends on the offset alone, so that equal choices give equal states. No byte of it is zero. */
export function garbage({ start, end }: Range): Uint8Array {
  const bytes = new Uint8Array(end - start);
  for (let offset = start; offset < end; offset++) {
    const mixed = Math.imul(offset + 1, 0x9e3779b1);
    bytes[offset - start] = Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 24 || 0xa5;
  }
  return bytes;
}

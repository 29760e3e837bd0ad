import type { FileDraft } from '../disk-image.js';
import type { NameOperation } from '../operation.js';

/** The smallest part of an operation that a crash keeps or loses as a whole. */
export interface Effect {
  /** Rises in program order. */
  readonly id: number;
  /** The index of its operation in the recording. */
  readonly step: number;
  readonly inode: number;
  /** Earlier effects without which it cannot survive. */
  readonly requires: readonly number[];
  readonly names?: NameOperation;
  /** The file's new size. Alone with `range`, it uncovers bytes that the next effect writes. */
  readonly size?: number;
  readonly range?: Range;
  readonly data?: Uint8Array;
  /** Whether `range` reached past the end of the file. */
  readonly appended?: boolean;
  /** The file's new mode. */
  readonly mode?: number;
}

export interface Range {
  readonly start: number;
  readonly end: number;
}

/** What a file holds where its size survived and its data did not. */
export type Fill = 'zeros' | 'garbage';

export function uncoversUnwritten(effect: Effect): boolean {
  return effect.size !== undefined && effect.range !== undefined && effect.data === undefined;
}

export function applyToFile(effect: Effect, file: FileDraft, fill: Fill): void {
  const { size, range, data, mode } = effect;
  if (mode !== undefined) file.mode = mode;
  if (size !== undefined) file.resize(size);
  if (range === undefined || range.start >= file.size) return;
  if (data !== undefined) file.write(range.start, data.subarray(0, file.size - range.start));
  else if (size !== undefined && fill === 'garbage') file.write(range.start, garbage(range));
}

/** It depends on the offset alone, so that equal choices give equal states. No byte of it is zero. */
function garbage({ start, end }: Range): Uint8Array {
  const bytes = new Uint8Array(end - start);
  for (let offset = start; offset < end; offset++) {
    const mixed = Math.imul(offset + 1, 0x9e3779b1);
    bytes[offset - start] = Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 24 || 0xa5;
  }
  return bytes;
}

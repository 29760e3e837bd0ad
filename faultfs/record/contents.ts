import { closeSync, openSync, readSync } from 'node:fs';
import { bytesOfName, printableName } from '../disk/file-name.js';
import { PagedFile } from '../disk/paged-file.js';
import { LARGEST_FILE_BYTES } from '../disk/real-folder.js';
import { statusOf } from './file-tree.js';
import type { Inode } from './inode.js';
import type { Invocation } from './invocation.js';

/** From here on the log does not tell what the inode holds. */
export function loseTrack(it: Invocation, inode: Inode, problem: string, code?: 'too-large'): void {
  inode.changed = true;
  inode.contents = undefined;
  it.object(inode, problem, code);
}

/** `since` is the earliest time at which the bytes can have arrived. */
export function put(
  it: Invocation,
  inode: Inode,
  offset: number,
  bytes: Uint8Array,
  since = it.call.start,
): void {
  if (bytes.length === 0) return;
  if (inode === it.machine.output) {
    // A reader may have seen it, and relied on it, before the call returned.
    it.record(inode, { type: 'print', bytes }, since);
    return;
  }
  inode.changed = true;
  inode.writtenAt = Math.max(inode.writtenAt, since);
  if (inode.contents === undefined || !fits(it, inode, offset + bytes.length)) return;
  inode.contents.write(offset, bytes);
  if (!inode.isPipe) it.record(inode, { type: 'write', offset, bytes });
}

export function resize(it: Invocation, inode: Inode, size: number): void {
  if (inode.isPipe || (size === 0 && inode.contents?.size === 0) || !fits(it, inode, size)) return;
  inode.changed = true;
  if (size === 0) inode.contents ??= new PagedFile([], inode.mode).edit();
  inode.contents?.resize(size);
  it.record(inode, { type: 'truncate', size });
}

/** Counts bytes that the log stands for without holding them. */
export function afford(it: Invocation, target: Inode, length: number): boolean {
  if (length <= it.machine.spareBytes) {
    it.machine.spareBytes -= length;
    return true;
  }
  loseTrack(it, target, 'gets more copied or zeroed data than the limit on the trace allows', 'too-large');
  return false;
}

/** The bytes that a call copied from `source` to `target`, which is refused if they cannot be known. */
export function take(
  it: Invocation,
  source: Inode | undefined,
  offset: number | undefined,
  length: number,
  target: Inode,
): Uint8Array | undefined {
  const { tree, output } = it.machine;
  if (target.contents === undefined && target !== output) {
    target.changed = true;
    return undefined;
  }
  if (!afford(it, target, length)) return undefined;
  const name = source?.lastPlace === undefined ? 'a pipe or socket' : printableName(tree.pathOf(source));
  const problem = `gets data from ${name} that the log does not show`;
  let bytes: Uint8Array | undefined;
  if (source?.contents !== undefined && offset !== undefined) {
    const isShort = (): boolean => (source.contents?.size ?? Number.POSITIVE_INFINITY) < offset + length;
    while (isShort() && it.machine.catchUp((other) => writesTo(other, source)));
    bytes = source.contents?.read(offset, length);
  } else if (source?.foundAt !== undefined && offset !== undefined && !source.changed) {
    // The disk shows the file as the program left it, which will do only if it left it alone.
    bytes = readRange(source.foundAt, offset, length);
    source.borrowedFrom.add(source);
  }
  if (bytes?.length === length) {
    for (const origin of source?.borrowedFrom ?? []) {
      if (target.borrowedFrom.has(origin)) continue;
      it.object(target, problem, 'refused', () => origin.changed || origin.moved);
      target.borrowedFrom.add(origin);
    }
    return bytes;
  }
  loseTrack(it, target, problem);
  return undefined;
}

function writesTo(other: Invocation, inode: Inode): boolean {
  const { name } = other.call;
  const index = /^(p?write|vmsplice|sendfile)/.test(name)
    ? 0
    : { tee: 1, splice: 2, copy_file_range: 2 }[name];
  return index !== undefined && other.file(index)?.inode === inode;
}

function fits(it: Invocation, inode: Inode, size: number): boolean {
  if (size > LARGEST_FILE_BYTES) loseTrack(it, inode, 'grows past 4 GiB', 'too-large');
  return size <= LARGEST_FILE_BYTES;
}

function readRange(path: string, offset: number, length: number): Uint8Array | undefined {
  const location = bytesOfName(path);
  if (!statusOf(location)?.isFile()) return undefined;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(location, 'r');
    const bytes = new Uint8Array(length);
    return bytes.subarray(0, readSync(descriptor, bytes, 0, length, offset));
  } catch {
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

import { posix } from 'node:path';
import { EngineError } from '../../../engine/lsm/errors.js';
import type { DiskImage } from '../../../faultfs/disk/disk-image.js';
import type { Recording } from '../../../faultfs/disk/operation.js';
import type { Rot } from '../../../faultfs/faults/bit-rot.js';
import type { Random } from '../../../faultfs/random.js';
import { kindOfPath, type StoreFileKind } from '../../plan/file-kinds.js';

/** Synced bytes that are not as they were written. No store can promise more than to notice. */
export interface Damage {
  readonly path: string;
  /** Of the first damaged byte. */
  readonly offset: number;
  /** For rot. Without it, a sync reported success and lost the bytes. */
  readonly bit?: number;
  /** It lies in the last synced write of the newest binlog segment, where a torn tail could lie as well. */
  readonly inLogTail: boolean;
}

interface Extent {
  written: number;
  synced: number;
  /** The synced size before the last sync that added to it. */
  syncedBefore: number;
  lostFrom?: number;
}

/** A flipped bit in the synced part of a file. Each file is as likely as any other, so small ones are hit too. */
export function drawRot(
  recording: Recording,
  cut: number,
  image: DiskImage,
  random: Random,
  kinds?: readonly StoreFileKind[],
): (Damage & Rot) | undefined {
  const candidates = [...extentsAt(recording, cut)].flatMap(([path, extent]) => {
    const file = image.get(path);
    const size = typeof file === 'object' ? Math.min(extent.synced, file.bytes.length) : 0;
    return size > 0 && (kinds?.includes(kindOfPath(path)) ?? true) ? { path, extent, size } : [];
  });
  if (candidates.length === 0) return undefined;
  const { path, extent, size } = random.pick(candidates);
  const offset = random.below(size);
  return { path, offset, bit: random.below(8), inLogTail: isLogTail(image, path, extent, offset) };
}

/** What a sync that reported its failure too late has lost by `cut`, under the name that the file now has. */
export function lateSyncDamage(recording: Recording, cut: number, image: DiskImage): Damage | undefined {
  for (const [path, extent] of extentsAt(recording, cut)) {
    const offset = extent.lostFrom;
    if (offset === undefined || offset >= extent.synced || !image.has(path)) continue;
    return { path, offset, inLogTail: isLogTail(image, path, extent, offset) };
  }
  return undefined;
}

/** Whether this, or its cause, is a corruption error that names the damaged file. */
export function reportsDamage(error: unknown, path: string): boolean {
  if (!(error instanceof EngineError)) return false;
  if (error.code === 'corruption' && error.message.includes(posix.basename(path))) return true;
  return reportsDamage(error.cause, path);
}

function isLogTail(image: DiskImage, path: string, extent: Extent, offset: number): boolean {
  return (
    offset >= extent.syncedBefore && path === [...image.keys()].findLast((name) => /binlog\.\d+$/.test(name))
  );
}

/** For a recording that starts on an empty disk. */
function extentsAt({ operations }: Recording, cut: number): Map<string, Extent> {
  const byInode = new Map<number, Extent>();
  const byPath = new Map<string, Extent>();
  for (const operation of operations.slice(0, cut)) {
    if (operation.type === 'create') {
      const fresh = { written: 0, synced: 0, syncedBefore: 0 };
      byInode.set(operation.inode, fresh);
      byPath.set(operation.path, fresh);
    }
    const extent = operation.type === 'note' ? undefined : byInode.get(operation.inode);
    if (extent === undefined) continue;
    if (operation.type === 'write') {
      extent.written = Math.max(extent.written, operation.offset + operation.bytes.length);
    } else if (operation.type === 'truncate') {
      extent.written = operation.size;
      extent.synced = Math.min(extent.synced, operation.size);
    } else if (operation.type === 'sync' && extent.written > extent.synced) {
      extent.syncedBefore = extent.synced;
      extent.synced = extent.written;
    } else if (operation.type === 'lose') {
      extent.lostFrom = Math.max(operation.start, extent.synced);
    } else if ((operation.type === 'rename' || operation.type === 'link') && operation.target !== undefined) {
      if (operation.type === 'rename') byPath.delete(operation.path);
      byPath.set(operation.target, extent);
    }
  }
  return byPath;
}

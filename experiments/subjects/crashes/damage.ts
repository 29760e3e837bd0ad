import { posix } from 'node:path';
import { groupBy } from '../../../analysis/statistics/group-by.js';
import { EngineError } from '../../../engine/lsm/errors.js';
import type { DiskImage } from '../../../faultfs/disk/disk-image.js';
import type { Recording } from '../../../faultfs/disk/operation.js';
import { withMisdirectedSector, withRot } from '../../../faultfs/faults/bit-rot.js';
import { SECTOR_BYTES } from '../../../faultfs/models/models.js';
import type { Random } from '../../../faultfs/random.js';
import { kindOfPath, type StoreFileKind } from '../../plan/file-kinds.js';
import type { DAMAGE_FAULTS } from '../../plan/plan-schema.js';

export type DamageKind = (typeof DAMAGE_FAULTS)[number];

/** Synced bytes that are not as they were written. No store can promise more than to notice. */
export interface Damage {
  readonly path: string;
  /** Of the first damaged byte. */
  readonly offset: number;
  /** Without it and without `bit`, a sync reported success and lost the bytes. */
  readonly kind?: DamageKind;
  /** For rot. */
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

/** Damages the synced part of one file. Each kind of file is as likely as any other, and the newest file of a kind and its last write more so. */
export function drawDamage(
  kind: DamageKind,
  recording: Recording,
  cut: number,
  image: DiskImage,
  random: Random,
  { kinds, isClosed }: { readonly kinds?: readonly StoreFileKind[]; readonly isClosed: boolean },
): { image: DiskImage; damage: Damage } | undefined {
  const candidates = [...extentsAt(recording, cut)].flatMap(([path, extent]) => {
    const file = image.get(path);
    const size = typeof file === 'object' ? Math.min(extent.synced, file.bytes.length) : 0;
    return size > 0 && (kinds?.includes(kindOfPath(path)) ?? true) ? { path, extent, size } : [];
  });
  if (candidates.length === 0) return undefined;
  const last =
    isClosed && kind === 'bitrot' && candidates.find((it) => isLogTail(image, it.path, it.extent, it.size));
  if (last) {
    // A clean close proves that all before it was synced, so no damage may pass for a torn tail any more.
    const offset = random.between(Math.min(last.extent.syncedBefore, last.size - 1), last.size - 1);
    const damage = { kind, path: last.path, offset, bit: random.below(8), inLogTail: false };
    return { image: withRot(image, damage), damage };
  }
  const ofKind = random.pick(groupBy(candidates, (file) => kindOfPath(file.path)));
  const { path, extent, size } = random.chance(0.5) ? ofKind[ofKind.length - 1] : random.pick(ofKind);
  if (kind === 'lost-file')
    return {
      image: new Map([...image].filter(([name]) => name !== path)),
      damage: { kind, path, offset: 0, inLogTail: false },
    };
  const offset = random.between(random.chance(0.3) ? Math.min(extent.syncedBefore, size - 1) : 0, size - 1);
  if (kind === 'bitrot') {
    const damage = {
      kind,
      path,
      offset,
      bit: random.below(8),
      inLogTail: isLogTail(image, path, extent, offset),
    };
    return { image: withRot(image, damage), damage };
  }
  const start = offset - (offset % SECTOR_BYTES);
  // In the binlog's last write, rot already shows what no reader can tell from a torn tail.
  if (isLogTail(image, path, extent, start + SECTOR_BYTES - 1)) return undefined;
  const source = random.pick(candidates);
  const from = {
    path: source.path,
    offset: SECTOR_BYTES * Math.floor(random.below(source.size) / SECTOR_BYTES),
  };
  if (from.path === path && from.offset === start) return undefined;
  const damage = { kind, path, offset: start, inLogTail: false };
  return { image: withMisdirectedSector(image, from, damage), damage };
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

/** Whether this, or its cause, is a corruption error that names the damaged file. A lost file's name may be lost with it. */
export function reportsDamage(error: unknown, damage: Damage): boolean {
  if (!(error instanceof EngineError)) return false;
  if (damage.kind === 'lost-file' && (error.code === 'corruption' || error.code === 'not-found')) return true;
  if (error.code === 'corruption' && error.message.includes(posix.basename(damage.path))) return true;
  return reportsDamage(error.cause, damage);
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
      // Damage goes by the name under which the store reads the file.
      if (!operation.target.endsWith('.old.dbtmp')) byPath.set(operation.target, extent);
    }
  }
  return byPath;
}

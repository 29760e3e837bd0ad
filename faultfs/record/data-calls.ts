import { bytesOfName } from '../disk/file-name.js';
import { asPagedFile } from '../disk/paged-file.js';
import { afford, loseTrack, put, resize, take } from './contents.js';
import { consume, setCloseOnExec } from './descriptor-calls.js';
import { statusOf } from './file-tree.js';
import type { Inode } from './inode.js';
import type { Handlers, Invocation } from './invocation.js';
import type { OpenFile } from './thread.js';

const NO_FLAGS: ReadonlySet<string> = new Set();
const WRITE_FLAGS = /^(0|RWF_(HIPRI|DSYNC|SYNC|NOWAIT|APPEND|NOAPPEND|ATOMIC|DONTCACHE))$/;
const HARMLESS_CONTROLS =
  /^(FION|FIOASYNC|FIOQSIZE|FIGETBSZ|FIBMAP|FS_IOC_(GET|FSGET|FIEMAP|MEASURE))|FIDEDUPERANGE|_IOC_(GET|FS_INFO)/;

export const SYNCING_CALLS: readonly string[] = ['fsync', 'fdatasync', 'syncfs'];

export const DATA_CALLS: Handlers = {
  write: (it) => write(it, undefined),
  writev: (it) => write(it, undefined),
  pwrite64: (it) => write(it, it.call.number(3)),
  pwritev: (it) => write(it, it.call.number(3)),
  pwritev2: (it) => write(it, it.call.number(3) < 0 ? undefined : it.call.number(3), it.call.flags(4)),
  vmsplice: (it) => (it.file(0)?.writable ? write(it, undefined) : consume(it)),
  sendfile: (it) => copy(it, 1, it.call.pointee(2), 0, undefined),
  sendfile64: (it) => copy(it, 1, it.call.pointee(2), 0, undefined),
  splice: (it) => copy(it, 0, it.call.pointee(1), 2, it.call.pointee(3)),
  copy_file_range: (it) => copy(it, 0, it.call.pointee(1), 2, it.call.pointee(3)),
  tee: (it) => copy(it, 0, undefined, 1, undefined),
  truncate,
  truncate64: truncate,
  ftruncate: truncateOpen,
  ftruncate64: truncateOpen,
  fallocate: allocate,
  ioctl: control,
  fsync: sync,
  fdatasync: sync,
  sync: (it) => it.record(it.machine.tree.folder, { type: 'syncAll' }),
  syncfs(it) {
    const { tree } = it.machine;
    const inode = it.file(0)?.inode;
    const deviceOf = (it: Inode): number | undefined =>
      statusOf(bytesOfName(tree.absolutePathOf(it) || '/'))?.dev;
    if (inode === undefined || (inode.lastPlace === undefined && inode !== tree.root)) return;
    if (!tree.contains(tree.folder, inode) && deviceOf(inode) !== deviceOf(tree.folder)) return;
    if (it.call.error === undefined) it.record(tree.folder, { type: 'syncAll' });
    else objectToFailedSync(it, tree.folder);
  },
};

/** The bytes that a write took, which may be fewer than it was offered. */
function writtenBy({ call }: Invocation): Uint8Array {
  const bytes = call.bytes(1);
  if (bytes.length < call.result) throw call.unreadable(`it shows ${bytes.length} of ${call.result} bytes`);
  return new Uint8Array(bytes.buffer, bytes.byteOffset, call.result);
}

function write(it: Invocation, position: number | undefined, flags = NO_FLAGS): void {
  const file = it.file(0);
  if (file === undefined || it.call.result === 0) return;
  const unknown = [...flags].find((flag) => !WRITE_FLAGS.test(flag));
  if (unknown !== undefined) loseTrack(it, file.inode, `is written with the unknown flag ${unknown}`);
  // On Linux, O_APPEND overrules the offset of pwrite.
  const appends = flags.has('RWF_APPEND') || (file.appends && !flags.has('RWF_NOAPPEND'));
  const bytes = writtenBy(it);
  if (appends || position === undefined) settleOrder(it, file, appends, bytes);
  deliver(it, file, appends, position, bytes.length, bytes, it.call.start);
  const syncs = flags.has('RWF_SYNC') ? 'all' : (file.syncs ?? (flags.has('RWF_DSYNC') ? 'data' : undefined));
  syncWrite(it, file.inode, syncs);
}

function offsetOf(file: OpenFile, appends: boolean, position: number | undefined): number {
  return appends || file.inode.isPipe ? (file.inode.contents?.size ?? 0) : (position ?? file.offset);
}

function deliver(
  it: Invocation,
  file: OpenFile,
  appends: boolean,
  position: number | undefined,
  length: number,
  bytes: Uint8Array | undefined,
  since: number,
): void {
  if (file.foreign)
    loseTrack(it, file.inode, 'is written through a descriptor whose opening is not in the log');
  const offset = offsetOf(file, appends, position);
  if (bytes !== undefined) put(it, file.inode, offset, bytes, since);
  if (position === undefined) file.offset = offset + length;
}

function syncWrite(it: Invocation, inode: Inode, syncs: OpenFile['syncs']): void {
  if (syncs === undefined || inode.contents === undefined || inode.isPipe) return;
  it.record(inode, { type: 'syncWrite', dataOnly: syncs === 'data' }, it.call.end);
}

/** Of appends that overlap in time, the log does not tell which came first. The file that they left does. */
function settleOrder(it: Invocation, file: OpenFile, appends: boolean, bytes: Uint8Array): void {
  const { machine } = it;
  const { inode } = file;
  const competes = (other: Invocation): boolean =>
    /^writev?$/.test(other.call.name) && (appends ? other.file(0)?.inode === inode : other.file(0) === file);
  if (inode.isPipe || ![...machine.inFlight].some(competes)) return;
  const left = machine.left().get(machine.tree.pathOf(inode));
  const final = left === undefined || left === 'directory' ? undefined : asPagedFile(left).edit();
  const comesNext = (data: Uint8Array): boolean =>
    final !== undefined &&
    Buffer.compare(final.read(offsetOf(file, appends, undefined), data.length), data) === 0;
  while (!comesNext(bytes) && machine.catchUp((other) => competes(other) && comesNext(writtenBy(other))));
  if (!comesNext(bytes))
    it.object(inode, 'had writes at the same time, which are taken in the order of their return', 'caveat');
}

function copy(
  it: Invocation,
  from: number,
  fromPosition: number | undefined,
  to: number,
  toPosition: number | undefined,
): void {
  const { call } = it;
  const length = call.result;
  if (length === 0) return;
  const [source, target] = [it.file(from), it.file(to)];
  const targetOffset = target === undefined ? 0 : offsetOf(target, target.appends, toPosition);
  let offset = fromPosition;
  if (source?.inode.isPipe) {
    offset = source.inode.consumed;
    if (call.name !== 'tee') source.inode.consumed += length;
  } else if (source !== undefined && offset === undefined && !source.foreign) {
    offset = source.offset;
    source.offset += length;
  }
  if (target === undefined) return;
  // sendfile then reads some of what it has just written, and the manual does not say how much.
  if (source?.inode === target.inode && Math.abs(targetOffset - (offset ?? 0)) < length) {
    loseTrack(it, target.inode, 'is copied onto an overlapping part of itself');
  }
  const bytes = take(it, source?.inode, offset, length, target.inode);
  // A call that waits for a pipe passes nothing on until it has been written.
  deliver(
    it,
    target,
    target.appends,
    toPosition,
    length,
    bytes,
    Math.max(call.start, source?.inode.writtenAt ?? 0),
  );
  // copy_file_range may share blocks in place of writing them, and its manual promises no sync.
  if (call.name !== 'copy_file_range') syncWrite(it, target.inode, target.syncs);
}

function truncate(it: Invocation): void {
  resize(it, it.paths().find(it.call.path(0), true), it.call.number(1));
}

function truncateOpen(it: Invocation): void {
  const file = it.file(0);
  if (file !== undefined) resize(it, file.inode, it.call.number(1));
}

function allocate(it: Invocation): void {
  const inode = it.file(0)?.inode;
  if (inode === undefined) return;
  const flags = it.call.flags(1);
  const [start, end] = [it.call.number(2), it.call.number(2) + it.call.number(3)];
  const keepsSize = flags.delete('FALLOC_FL_KEEP_SIZE');
  const zeroes = flags.delete('FALLOC_FL_PUNCH_HOLE') || flags.delete('FALLOC_FL_ZERO_RANGE');
  const [other] = [...flags].filter((flag) => !/^(0|FALLOC_FL_(UNSHARE|ALLOCATE)_RANGE)$/.test(flag));
  if (other !== undefined) loseTrack(it, inode, `is changed with ${other}, which no model covers`);
  if (inode.contents === undefined) {
    inode.changed ||= zeroes || !keepsSize;
    return;
  }
  const { size } = inode.contents;
  const zeroed = zeroes ? Math.min(end, size) - start : 0;
  if (zeroed > 0 && afford(it, inode, zeroed)) put(it, inode, start, new Uint8Array(zeroed));
  if (!keepsSize && end > size) resize(it, inode, end);
  if ((zeroes || !keepsSize) && end < size) it.record(inode, { type: 'reserve', size: end });
}

function control(it: Invocation): void {
  const { call } = it;
  const request = call.text(1);
  if (request === 'FIOCLEX' || request === 'FIONCLEX') {
    setCloseOnExec(it, request === 'FIOCLEX');
    return;
  }
  const inode = it.file(0)?.inode;
  if (inode === undefined || inode.isPipe || HARMLESS_CONTROLS.test(request)) return;
  const field = (name: string): number => call.numberIn(call.field(name));
  if (/\bFICLONE$/.test(request)) {
    reflink(it, it.file(2)?.inode, 0, 0, inode, 0);
  } else if (/\bFICLONERANGE$/.test(request)) {
    const source = it.fileIn(call.field('src_fd'))?.inode;
    reflink(it, source, field('src_offset'), field('src_length'), inode, field('dest_offset'));
  } else {
    loseTrack(it, inode, 'is the subject of an ioctl that no model covers');
  }
}

/** A length of 0 reaches to the end of the source. */
function reflink(
  it: Invocation,
  source: Inode | undefined,
  from: number,
  length: number,
  target: Inode,
  to: number,
): void {
  const size = source?.contents?.size ?? statusOf(bytesOfName(source?.foundAt ?? ''))?.size;
  if (length === 0 && size === undefined) {
    loseTrack(it, target, 'shares the blocks of a file that the log does not show');
    return;
  }
  const bytes = take(it, source, from, length || Math.max(0, (size as number) - from), target);
  if (bytes !== undefined) put(it, target, to, bytes);
}

function sync(it: Invocation): void {
  const inode = it.file(0)?.inode;
  if (inode === undefined) return;
  if (it.call.error !== undefined) objectToFailedSync(it, inode);
  else if (inode.isDirectory) it.record(inode, { type: 'syncDirectory' });
  else it.record(inode, { type: 'sync', dataOnly: it.call.name === 'fdatasync' });
}

function objectToFailedSync(it: Invocation, inode: Inode): void {
  it.object(inode, 'had a sync fail on the real disk, after which a later one promises nothing');
}

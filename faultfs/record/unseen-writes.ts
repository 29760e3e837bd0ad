import { loseTrack } from './contents.js';
import type { Handlers, Invocation } from './invocation.js';
import type { Mapping } from './thread.js';

const MAPPED = 'has a writable shared mapping (mmap), whose writes strace cannot see';
/** The smallest that Linux uses. Where pages are larger, a mapping is only remembered for longer. */
const MEMORY_PAGE_BYTES = 4096;

/** By their numbers, which are the same on every architecture: cachestat, futex_wake, statmount, mseal and so on. */
const HARMLESS_NEW_CALLS = new Set([451, 453, 454, 455, 456, 457, 458, 459, 460, 461, 462, 464, 465, 468]);

/** Calls after which a program can write without a system call that shows the data. */
export const UNSEEN_WRITE_CALLS: Handlers = {
  mmap: map,
  mmap2: map,
  munmap: (it) => unmap(it, it.call.number(0), it.call.number(1)),
  mremap(it) {
    const { call, thread } = it;
    const [mapping] = overlapping(it, call.number(0), 1);
    if (!call.flags(3).has('MREMAP_DONTUNMAP')) unmap(it, call.number(0), call.number(1));
    unmap(it, call.result, call.number(2));
    if (mapping === undefined) return;
    const moved = { ...mapping, start: call.result, end: call.result + wholePages(call.number(2)) };
    thread.memory.mappings = [...thread.memory.mappings, moved];
  },
  mprotect: protect,
  pkey_mprotect: protect,
  io_uring_setup: refuseRing,
  io_uring_enter: refuseRing,
  io_submit(it) {
    const requests = it.call.text(2).matchAll(/aio_lio_opcode=(\w+)[^{}]*?aio_fildes=([^,}]+)/g);
    let count = 0;
    for (const [, opcode, descriptor] of requests) {
      if (count++ >= it.call.result || /^IOCB_CMD_(PREADV?|POLL|NOOP)$/.test(opcode)) continue;
      const inode = it.fileIn(descriptor)?.inode;
      if (inode === undefined) continue;
      loseTrack(
        it,
        inode,
        'is written or synced with Linux AIO (io_submit), whose outcome strace cannot see',
      );
    }
    if (count < it.call.result) throw it.call.unreadable('io_submit lacks some of its requests');
  },
};

/** strace prints a call that is newer than itself by its number. */
export function refuseUnknown(it: Invocation): void {
  const number = Number(it.call.name.slice('syscall_'.length));
  if (!HARMLESS_NEW_CALLS.has(number)) it.refuse(`makes system call ${number}, which needs a newer strace`);
}

function refuseRing(it: Invocation): void {
  it.refuse('uses io_uring, whose writes strace cannot see');
}

function map(it: Invocation): void {
  const { call, thread } = it;
  unmap(it, call.result, call.number(1));
  const flags = call.flags(3);
  if (flags.has('MAP_ANONYMOUS') || !(flags.has('MAP_SHARED') || flags.has('MAP_SHARED_VALIDATE'))) return;
  const file = it.file(4);
  // The kernel refuses to make a shared mapping writable if the descriptor is not.
  if (!file?.writable) return;
  if (call.flags(2).has('PROT_WRITE')) loseTrack(it, file.inode, MAPPED);
  const mapping = { start: call.result, end: call.result + wholePages(call.number(1)), inode: file.inode };
  thread.memory.mappings = [...thread.memory.mappings, mapping];
}

function protect(it: Invocation): void {
  if (it.thread.memory.mappings.length === 0 || !it.call.flags(2).has('PROT_WRITE')) return;
  const start = it.call.pointee(0) ?? 0;
  for (const { inode } of overlapping(it, start, it.call.number(1))) loseTrack(it, inode, MAPPED);
}

function overlapping({ thread }: Invocation, start: number, length: number): Mapping[] {
  return thread.memory.mappings.filter((mapping) => mapping.start < start + length && start < mapping.end);
}

function unmap({ thread: { memory } }: Invocation, start: number, length: number): void {
  const end = start + wholePages(length);
  memory.mappings = memory.mappings
    .flatMap((mapping) => [
      { ...mapping, end: Math.min(mapping.end, start) },
      { ...mapping, start: Math.max(mapping.start, end) },
    ])
    .filter((mapping) => mapping.start < mapping.end);
}

function wholePages(length: number): number {
  return Math.ceil(length / MEMORY_PAGE_BYTES) * MEMORY_PAGE_BYTES;
}

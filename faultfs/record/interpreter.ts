import { constants } from 'node:fs';
import type { DiskImage } from '../disk/disk-image.js';
import { ATTRIBUTE_CALLS } from './attribute-calls.js';
import type { Call } from './call.js';
import { DATA_CALLS, SYNCING_CALLS } from './data-calls.js';
import { DESCRIPTOR_CALLS } from './descriptor-calls.js';
import type { FileTree } from './file-tree.js';
import { History } from './history.js';
import { Inode } from './inode.js';
import { Invocation, type Machine } from './invocation.js';
import { NAME_CALLS } from './name-calls.js';
import { CLONING_CALLS, childOf, PROCESS_CALLS } from './process-calls.js';
import { plainOpenFile, type Thread } from './thread.js';
import { refuseUnknown, UNSEEN_WRITE_CALLS } from './unseen-writes.js';

const HANDLERS = new Map(
  [PROCESS_CALLS, DESCRIPTOR_CALLS, DATA_CALLS, NAME_CALLS, ATTRIBUTE_CALLS, UNSEEN_WRITE_CALLS].flatMap(
    (handlers) => Object.entries(handlers),
  ),
);

export const FOLLOWED_CALLS: readonly string[] = [...HANDLERS.keys()];

/** Other threads may use the new process, the free descriptor or the free addresses before these return. */
const EFFECTIVE_AT_START = new Set([...CLONING_CALLS, 'close', 'close_range', 'munmap']);

/** Applies the calls of a log to a model of the kernel's state. */
export class Interpreter implements Machine {
  readonly tree: FileTree;
  readonly history: History;
  readonly threads = new Map<number, Thread>();
  readonly output = new Inode(constants.S_IFIFO);
  readonly left: () => DiskImage;
  readonly inFlight = new Set<Invocation>();
  time = 0;
  spareBytes: number;
  /** Clones whose thread was killed before it learned the child's id. */
  readonly #unclaimed: Thread[] = [];

  constructor(tree: FileTree, left: () => DiskImage, spareBytes: number) {
    this.tree = tree;
    this.history = new History(tree);
    this.left = left;
    this.spareBytes = spareBytes;
  }

  /** `calls` are in the order of their return. */
  run(calls: readonly Call[], umask: number): void {
    const byStart = calls.toSorted((one, other) => one.start - other.start);
    this.#unclaimed.push({
      descriptors: new Map([[1, { file: plainOpenFile(this.output, true), closesOnExec: false }]]),
      surroundings: { directory: this.tree.folder, umask },
      memory: { mappings: [] },
    });
    const begun = new Map<Call, Invocation | undefined>();
    let next = 0;
    for (const call of calls) {
      for (; next < byStart.length && byStart[next].start <= call.end; next++) {
        begun.set(byStart[next], this.#begin(byStart[next]));
      }
      const invocation = begun.get(call);
      begun.delete(call);
      this.time = call.end;
      if (invocation !== undefined && this.inFlight.has(invocation)) this.#apply(invocation);
    }
  }

  catchUp(matches: (other: Invocation) => boolean): boolean {
    const invocation = [...this.inFlight].find(matches);
    if (invocation !== undefined) this.#apply(invocation);
    return invocation !== undefined;
  }

  #begin(call: Call): Invocation | undefined {
    this.time = call.start;
    const thread = this.threads.get(call.pid) ?? this.#unclaimed.pop();
    if (thread === undefined) throw call.unreadable(`no call started process ${call.pid}`);
    this.threads.set(call.pid, thread);
    if (!matters(call)) return undefined;
    const invocation = new Invocation(call, thread, this);
    if (call.interrupted) this.#interrupt(invocation);
    else if (EFFECTIVE_AT_START.has(call.name)) this.#apply(invocation);
    else this.inFlight.add(invocation);
    return invocation;
  }

  #apply(invocation: Invocation): void {
    this.inFlight.delete(invocation);
    (HANDLERS.get(invocation.call.name) ?? refuseUnknown)(invocation);
  }

  /** It counts as not made. If it did change the folder, the comparison at the end says so. */
  #interrupt(invocation: Invocation): void {
    const { call } = invocation;
    if (CLONING_CALLS.includes(call.name)) this.#unclaimed.push(childOf(invocation));
    if (call.name === 'close') this.#apply(invocation);
    const inode =
      /^p?write/.test(call.name) && call.arguments.length > 0 ? invocation.file(0)?.inode : undefined;
    if (inode === undefined) return;
    invocation.object(inode, 'had a write under way when its thread was killed, which is left out', 'caveat');
  }
}

function matters(call: Call): boolean {
  if (!HANDLERS.has(call.name) && !call.name.startsWith('syscall_')) return false;
  const { error } = call;
  if (error === undefined) return true;
  // Linux frees a descriptor even if its close fails.
  if (call.name === 'close') return error !== 'EBADF';
  return SYNCING_CALLS.includes(call.name) && ['EIO', 'ENOSPC', 'EDQUOT'].includes(error);
}

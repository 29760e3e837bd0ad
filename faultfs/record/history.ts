import { bytesOfName, printableName } from '../disk/file-name.js';
import type { Name, NameOperation, NewFile, Operation } from '../disk/operation.js';
import { readEntry } from '../disk/real-folder.js';
import type { Call } from './call.js';
import { type FileTree, statusOf } from './file-tree.js';
import type { Inode, Place } from './inode.js';
import { TraceError, type TraceErrorCode } from './trace.js';

/** What a call did to one inode, or to the program's output. */
export type Change =
  | { readonly type: 'write'; readonly offset: number; readonly bytes: Uint8Array }
  | { readonly type: 'truncate' | 'reserve'; readonly size: number }
  | { readonly type: 'changeMode'; readonly mode: number }
  | { readonly type: 'sync' | 'syncWrite'; readonly dataOnly: boolean }
  | { readonly type: 'syncDirectory' | 'syncAll' }
  | { readonly type: 'print'; readonly bytes: Uint8Array }
  | { readonly type: 'birth'; readonly file: NewFile; readonly to?: Place }
  | Move;

export interface Move {
  readonly type: 'link' | 'rename' | 'exchange' | 'unlink';
  readonly from?: Place;
  readonly to?: Place;
  /** What had the name `to`. */
  readonly displaced?: Inode;
}

export interface Event {
  readonly time: number;
  readonly call: Call;
  readonly inode: Inode;
  readonly path: string;
  readonly change: Change;
}

/** It matters only if its inode turns out to be part of the record. */
export interface Objection {
  readonly call: Call;
  readonly inode: Inode;
  /** The file, or else in words what it is about. */
  readonly path?: string;
  readonly subject?: string;
  /** It follows them in a sentence. */
  readonly problem: string;
  readonly code: TraceErrorCode | 'caveat';
  /** Asked at the end of the log. */
  readonly holds?: () => boolean;
}

export interface Step {
  readonly operation: Operation;
  readonly event: Event;
}

/**
 * All that the program did, anywhere. Only at the end is it known which files ever get a name in the
 * folder. The record has the whole past of those, so a file that is moved in can lose its unsynced writes.
 */
export class History {
  readonly events: Event[] = [];
  readonly objections: Objection[] = [];
  readonly #tree: FileTree;
  #recorded = new Set<Inode>();
  #numbers = new Map<Inode, number>();
  readonly #steps: Step[] = [];

  constructor(tree: FileTree) {
    this.#tree = tree;
  }

  /** Throws the first objection that matters. */
  conclude(): { steps: Step[]; caveats: string[] } {
    const events = this.events.sort((one, other) => one.time - other.time);
    this.#numbers = new Map(this.#tree.initialNumbers);
    this.#recorded = recordedInodes(events, this.#numbers.keys());
    const caveats = new Map<string, Set<string>>();
    for (const objection of this.objections) {
      if (!this.#recorded.has(objection.inode) || objection.holds?.() === false) continue;
      if (objection.code !== 'caveat') throw this.errorOf(objection);
      caveats.set(
        objection.problem,
        (caveats.get(objection.problem) ?? new Set()).add(objection.subject ?? objection.path ?? ''),
      );
    }
    for (const event of events) this.#take(event);
    return {
      steps: this.#steps,
      caveats: [...caveats].map(([problem, paths]) => `${some(paths)} ${problem}`),
    };
  }

  errorOf({ call, path = '.', subject = path, problem, code }: Objection): TraceError {
    const message = `${printableName(subject)} ${problem}: ${call.describe(this.#tree.folderPath).text}`;
    const mayIgnore = path !== '.' && !path.startsWith('/');
    return new TraceError(code === 'caveat' ? 'refused' : code, message, mayIgnore ? path : undefined);
  }

  #take(event: Event): void {
    const { change, path } = event;
    const add = (operation: Operation): void => void this.#steps.push({ operation, event });
    if (change.type === 'print') {
      add({ type: 'note', text: describePrint(change.bytes) });
      return;
    }
    if (
      change.type === 'exchange' ||
      change.type === 'rename' ||
      change.type === 'link' ||
      change.type === 'unlink'
    ) {
      const operation = this.#nameOperation(event, change);
      if (operation !== undefined) add(operation);
      return;
    }
    // What a file from before the program holds is taken in with its first name, so an earlier sync adds nothing.
    const isKnown =
      change.type === 'birth' ? this.#recorded.has(event.inode) : this.#numbers.has(event.inode);
    if (!isKnown) return;
    if (change.type === 'birth') this.#numbers.set(event.inode, this.#numbers.size);
    const inode = this.#numbers.get(event.inode) as number;
    switch (change.type) {
      case 'birth': {
        const adds = this.#nameAt(change.to);
        if (adds === undefined)
          add({ type: 'allocate', path, inode, unnamed: change.to === undefined, ...change.file });
        else if (event.inode.isDirectory) add({ type: 'makeDirectory', path, inode, adds });
        else add({ type: 'create', path, inode, adds, ...change.file });
        break;
      }
      case 'syncWrite':
        add({
          type: 'syncWrite',
          dataOnly: change.dataOnly,
          path,
          inode,
          write: this.#lastStepOf(event.call),
        });
        break;
      case 'sync':
        add({ type: 'sync', dataOnly: change.dataOnly, path, inode, ...this.#before(event.call) });
        break;
      case 'syncDirectory':
      case 'syncAll':
        add({ type: change.type, path, inode, ...this.#before(event.call) });
        break;
      case 'write':
      case 'truncate':
      case 'reserve':
      case 'changeMode':
        add({ ...change, path, inode, ...(event.call.name === 'fallocate' && { byFallocate: true }) });
    }
  }

  #nameOperation(event: Event, { type, from, to, displaced }: Move): NameOperation | undefined {
    const [removes, adds] = [this.#nameAt(from), this.#nameAt(to)];
    if (removes === undefined && adds === undefined) return undefined;
    const inode = this.#numberOf(event.inode, event);
    const path = from?.path ?? event.path;
    if (type === 'unlink')
      return { type: event.inode.isDirectory ? 'removeDirectory' : type, path, inode, removes };
    const target = to?.path as string;
    if (type === 'link') return { type, path, inode, adds, target };
    if (type === 'rename')
      return { type, path, inode, removes, adds, target, replaces: displaced !== undefined };
    if (removes === undefined) return { type, path, inode, adds, target };
    const exchanged = this.#numberOf(displaced as Inode, { ...event, path: target });
    if (adds === undefined) return { type, path: target, inode: exchanged, adds: removes, target: path };
    return { type, path, inode, removes, adds, target, exchanged };
  }

  #nameAt(place: Place | undefined): Name | undefined {
    if (place === undefined || place.ignored) return undefined;
    const directory = this.#numbers.get(place.directory);
    return directory === undefined ? undefined : { directory, name: place.name };
  }

  /** A file from before the program that comes into the folder counts as durable. It is read where it ended up. */
  #numberOf(inode: Inode, event: Event): number {
    const known = this.#numbers.get(inode);
    if (known !== undefined) return known;
    const location = bytesOfName(this.#tree.absolutePathOf(inode));
    const status = inode.changed || inode.names.size === 0 ? undefined : statusOf(location);
    if (status === undefined || status.isDirectory()) {
      const path = 'to' in event.change ? (event.change.to?.path ?? event.path) : event.path;
      const problem = 'comes from outside the record, and the log does not show what it held';
      throw this.errorOf({ call: event.call, inode, path, problem, code: 'refused' });
    }
    const { mode, bytes } = readEntry(location, event.path);
    const number = this.#numbers.size;
    this.#numbers.set(inode, number);
    this.#steps.push({
      operation: { type: 'allocate', path: event.path, inode: number, mode, bytes },
      event,
    });
    return number;
  }

  #lastStepOf(call: Call): number {
    return this.#steps.findLastIndex((step) => step.event.call === call);
  }

  /** A sync covers what had ended when it began. */
  #before(call: Call): { before?: number } {
    const before = this.#steps.findLastIndex((step) => step.event.time < call.start) + 1;
    return before < this.#steps.length ? { before } : {};
  }
}

/** Those of the first image, and all that ever get a name, not ignored, in a directory that is one of them. */
function recordedInodes(events: readonly Event[], initial: Iterable<Inode>): Set<Inode> {
  const children = new Map<Inode, Inode[]>();
  const arrives = (inode: Inode | undefined, place: Place | undefined): void => {
    if (inode === undefined || place === undefined || place.ignored) return;
    if (children.get(place.directory)?.push(inode) === undefined) children.set(place.directory, [inode]);
  };
  for (const { inode, change } of events) {
    if ('to' in change) arrives(inode, change.to);
    if (change.type === 'exchange') arrives(change.displaced, change.from);
  }
  const recorded = new Set(initial);
  for (const inode of recorded) for (const child of children.get(inode) ?? []) recorded.add(child);
  return recorded;
}

function describePrint(bytes: Uint8Array): string {
  const shown = printableName(Buffer.from(bytes.subarray(0, 60)).toString());
  return bytes.length > 60 ? `print "${shown}"... (${bytes.length} bytes)` : `print "${shown}"`;
}

function some(paths: ReadonlySet<string>): string {
  const [first] = paths;
  return printableName(first) + (paths.size > 1 ? ` (like ${paths.size - 1} more)` : '');
}

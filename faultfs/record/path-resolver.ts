import { constants } from 'node:fs';
import type { Call } from './call.js';
import type { FileTree } from './file-tree.js';
import type { History } from './history.js';
import { Inode, type Place } from './inode.js';
import type { Thread } from './thread.js';

const MOST_LINKS = 40;
const PROCESS_LINK = /^(self|thread-self|\d+)(?:\/task\/(\d+))?\/(?:fd\/(\d+)|(cwd)|root)(?=\/|$)/;

/** What a walk needs of an `Invocation`. */
interface Caller {
  readonly call: Call;
  readonly thread: Thread;
  readonly machine: {
    readonly tree: FileTree;
    readonly history: History;
    readonly threads: ReadonlyMap<number, Thread>;
    catchUp(matches: (other: { call: Call }) => boolean): boolean;
  };
  refuse(problem: string): never;
}

/** Walks the paths of one call, which succeeded, as path_resolution(7) says. */
export class PathResolver {
  readonly #caller: Caller;
  readonly #base: () => Inode | undefined;
  /** RESOLVE_IN_ROOT: the base directory stands for the root. */
  readonly #staysInside: boolean;

  constructor(caller: Caller, base: () => Inode | undefined, staysInside: boolean) {
    this.#caller = caller;
    this.#base = base;
    this.#staysInside = staysInside;
  }

  /** The empty path is the base itself, as with AT_EMPTY_PATH. */
  find(path: string, followsLast: boolean): Inode {
    return this.#walk(path, followsLast || path.endsWith('/') ? 'follow' : 'keep') as Inode;
  }

  /** What is there, or else the place at which O_CREAT makes a file. */
  findOrPlace(path: string): Inode | Place {
    return this.#walk(path, 'create');
  }

  /** The place of the last name, which may be taken. */
  place(path: string): Place {
    return this.#walk(path, 'place') as Place;
  }

  /** The place of a last name that the call found free. */
  freePlace(path: string): Place {
    const place = this.place(path);
    const { directory, name } = place;
    while (directory.child(name) !== undefined && this.#catchUp(name, /^(unlink|rmdir|rename)/));
    if (directory.child(name) !== undefined)
      this.#contradict(place, 'was gone, but no traced call removed it');
    return place;
  }

  /** What has a name that the call found taken. */
  occupant(directory: Inode, name: string): Inode {
    const { tree } = this.#caller.machine;
    while (
      directory.child(name) === undefined &&
      this.#catchUp(name, /^(open|creat|mk|link|symlink|rename)/)
    );
    const inode = directory.child(name) ?? tree.discover(directory, name);
    if (inode !== undefined) return inode;
    this.#contradict(tree.placeIn(directory, name), 'was there, but no traced call made it');
    return tree.presume(directory, name);
  }

  #walk(path: string, last: 'follow' | 'keep' | 'create' | 'place'): Inode | Place {
    const { tree } = this.#caller.machine;
    const base = (): Inode => this.#base() ?? new Inode(0);
    const root = this.#staysInside ? base() : tree.root;
    let current = path.startsWith('/') ? root : base();
    let names = namesIn(path);
    for (let links = 0; names.length > 0; ) {
      const jump = current.foundAt === '/proc' ? this.#processLink(names.join('/')) : undefined;
      if (jump !== undefined) {
        [current, names] = jump;
        continue;
      }
      const name = names.shift() as string;
      const isLast = names.length === 0;
      if (name === '..') {
        if (current !== root) current = current.lastPlace?.directory ?? current;
        continue;
      }
      if (isLast && last === 'place') return tree.placeIn(current, name);
      const inode = isLast && last === 'create' ? this.#existing(current, name) : this.#lookUp(current, name);
      if (inode === undefined) return tree.placeIn(current, name);
      const target = isLast && last === 'keep' ? undefined : tree.targetOf(inode);
      if (target === undefined) {
        if (!isLast && inode.mode === 0) inode.mode = constants.S_IFDIR;
        current = inode;
        continue;
      }
      if (++links > MOST_LINKS) this.#caller.refuse('follows symbolic links that changed outside the trace');
      if (target.startsWith('/')) current = root;
      names = [...namesIn(target), ...names];
    }
    if (last === 'place') throw this.#caller.call.unreadable('its path ends in no name');
    return current;
  }

  /** A name that was removed while the call ran was still there for it. */
  #lookUp(directory: Inode, name: string): Inode {
    const entry = directory.entries.get(name);
    const wasThere =
      entry !== undefined && (entry.removedAt ?? Number.POSITIVE_INFINITY) > this.#caller.call.start;
    return wasThere ? entry.inode : this.occupant(directory, name);
  }

  /** A call in flight that succeeds only on a free name came before this one. */
  #existing(directory: Inode, name: string): Inode | undefined {
    const { machine } = this.#caller;
    const isExclusive = ({ call }: { call: Call }): boolean =>
      call.mentions(name) &&
      (/^(mk|link|symlink)/.test(call.name) || call.arguments.some((it) => it.includes('O_EXCL')));
    while (directory.child(name) === undefined && machine.catchUp(isExclusive));
    return directory.child(name) ?? machine.tree.discover(directory, name);
  }

  /** The links under /proc lead to a thread's own files, whatever their names are. */
  #processLink(rest: string): [Inode, string[]] | undefined {
    const match = PROCESS_LINK.exec(rest);
    if (match === null) return undefined;
    const [whole, process, task = process, descriptor, cwd] = match;
    const { machine, thread: own } = this.#caller;
    const thread = task.endsWith('self') ? own : machine.threads.get(Number(task));
    let inode: Inode | undefined = machine.tree.root;
    if (descriptor !== undefined) inode = thread?.descriptors.get(Number(descriptor))?.file.inode;
    if (cwd !== undefined) inode = thread?.surroundings.directory;
    return [inode ?? new Inode(0), namesIn(rest.slice(whole.length))];
  }

  #catchUp(name: string, calls: RegExp): boolean {
    return this.#caller.machine.catchUp(({ call }) => calls.test(call.name) && call.mentions(name));
  }

  /** Outside the record, other programs may come and go. */
  #contradict({ directory, path, ignored }: Place, problem: string): void {
    const { machine, call } = this.#caller;
    if (!ignored)
      machine.history.objections.push({ call, inode: directory, path, problem, code: 'mismatch' });
  }
}

function namesIn(path: string): string[] {
  return path.split('/').filter((name) => name !== '' && name !== '.');
}

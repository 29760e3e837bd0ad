import type { DiskImage } from '../disk/disk-image.js';
import type { Call } from './call.js';
import type { FileTree } from './file-tree.js';
import type { Change, History, Objection } from './history.js';
import type { Inode } from './inode.js';
import { PathResolver } from './path-resolver.js';
import { type OpenFile, plainOpenFile, type Thread } from './thread.js';

/** The traced machine, as far as the log has been followed. */
export interface Machine {
  readonly tree: FileTree;
  readonly history: History;
  readonly threads: Map<number, Thread>;
  /** The program's standard output. */
  readonly output: Inode;
  /** The folder that the program left. */
  left(): DiskImage;
  /** The line that has been reached. */
  readonly time: number;
  /** Calls that have begun, will succeed, and have not been applied. */
  readonly inFlight: ReadonlySet<Invocation>;
  /** How much data may yet be copied or zeroed. The log's size does not show it. */
  spareBytes: number;
  /**
   * strace may log a call's return after that of another which saw its effect.
   * This applies the first call in flight that `matches`, and says whether there was one.
   */
  catchUp(matches: (other: Invocation) => boolean): boolean;
}

export type Handlers = Readonly<Record<string, (invocation: Invocation) => void>>;

/** A call together with the thread that makes it. */
export class Invocation {
  readonly call: Call;
  readonly thread: Thread;
  readonly machine: Machine;
  /** The kernel looks descriptors up when a call begins. Another thread may close them before it returns. */
  readonly #filesAtStart = new Map<number, OpenFile | undefined>();

  constructor(call: Call, thread: Thread, machine: Machine) {
    this.call = call;
    this.thread = thread;
    this.machine = machine;
    if (call.start === call.end) return;
    for (const text of call.arguments) {
      if (!/^\d/.test(text)) continue;
      const number = call.numberIn(text);
      this.#filesAtStart.set(number, thread.descriptors.get(number)?.file);
    }
  }

  /** Undefined for a socket or the like. */
  file(index: number): OpenFile | undefined {
    return this.fileIn(this.call.text(index));
  }

  fileIn(text: string): OpenFile | undefined {
    const number = this.call.numberIn(text);
    const file = this.#filesAtStart.get(number) ?? this.thread.descriptors.get(number)?.file;
    const path = file === undefined ? this.call.pathOfDescriptor(text) : undefined;
    if (path === undefined) return file;
    return { ...plainOpenFile(this.paths().find(path, false), true), foreign: true };
  }

  /** Resolves paths from the directory in an argument, or else from the working directory. */
  paths(index?: number, staysInside = false): PathResolver {
    const isWorking = index === undefined || this.call.text(index).startsWith('AT_FDCWD');
    return new PathResolver(
      this,
      () => (isWorking ? this.thread.surroundings.directory : this.file(index)?.inode),
      staysInside,
    );
  }

  /** Gives the thread a descriptor. One that we do not follow still replaces the old one of that number. */
  install(number: number, file: OpenFile | undefined, closesOnExec: boolean): void {
    if (file === undefined) this.thread.descriptors.delete(number);
    else this.thread.descriptors.set(number, { file, closesOnExec });
  }

  record(inode: Inode, change: Change, time = this.machine.time): void {
    const { history, tree } = this.machine;
    history.events.push({ time, call: this.call, inode, path: tree.pathOf(inode), change });
  }

  /** Stops the import if the inode is ever part of the record. */
  object(inode: Inode, problem: string, code: Objection['code'] = 'refused', holds?: () => boolean): void {
    const { history, tree, output } = this.machine;
    const { call } = this;
    if (inode === output)
      history.objections.push({
        call,
        problem,
        code,
        holds,
        inode: tree.folder,
        subject: 'the standard output',
      });
    else history.objections.push({ call, problem, code, holds, inode, path: tree.pathOf(inode) });
  }

  /** Stops the import now: what the program does may reach any file. */
  refuse(problem: string): never {
    const { history, tree } = this.machine;
    throw history.errorOf({
      call: this.call,
      inode: tree.folder,
      subject: 'the program',
      problem,
      code: 'refused',
    });
  }
}

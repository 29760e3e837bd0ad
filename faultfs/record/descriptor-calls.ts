import { constants } from 'node:fs';
import { PagedFile } from '../disk/paged-file.js';
import { flagsIn } from './call.js';
import { resize } from './contents.js';
import { Inode, type Place } from './inode.js';
import type { Handlers, Invocation } from './invocation.js';
import { createAt, createUnnamed } from './name-calls.js';
import type { PathResolver } from './path-resolver.js';
import { type OpenFile, plainOpenFile } from './thread.js';

const { S_IFREG, S_IFIFO } = constants;

export const DESCRIPTOR_CALLS: Handlers = {
  open: (it) => open(it, it.paths(), 0, it.call.flags(1), () => it.call.number(2)),
  openat: (it) => open(it, it.paths(0), 1, it.call.flags(2), () => it.call.number(3)),
  creat: (it) => open(it, it.paths(), 0, flagsIn('O_CREAT|O_WRONLY|O_TRUNC'), () => it.call.number(1)),
  openat2(it) {
    const { call } = it;
    const paths = it.paths(0, flagsIn(call.field('resolve')).has('RESOLVE_IN_ROOT'));
    open(it, paths, 1, flagsIn(call.field('flags')), () => call.numberIn(call.field('mode')));
  },
  pipe,
  pipe2: pipe,
  close: ({ call, thread }) => void thread.descriptors.delete(call.number(0)),
  close_range(it) {
    const { call, thread } = it;
    const flags = call.flags(2);
    const last = call.text(1).startsWith('~') ? Number.POSITIVE_INFINITY : call.number(1);
    if (flags.has('CLOSE_RANGE_UNSHARE')) thread.descriptors = new Map(thread.descriptors);
    for (const [number, { file }] of thread.descriptors) {
      if (number < call.number(0) || number > last) continue;
      it.install(number, flags.has('CLOSE_RANGE_CLOEXEC') ? file : undefined, true);
    }
  },
  dup: (it) => duplicate(it, false),
  dup2(it) {
    if (it.call.number(0) !== it.call.result) duplicate(it, false);
  },
  dup3: (it) => duplicate(it, it.call.flags(2).has('O_CLOEXEC')),
  fcntl: control,
  fcntl64: control,
  lseek: (it) => seek(it, it.call.result),
  _llseek: (it) => seek(it, it.call.number(2)),
  read: consume,
  readv: consume,
  preadv2(it) {
    if (/^(-1|0xf{8}|0xf{16})$/.test(it.call.text(3))) consume(it);
  },
};

/** Their data is of no use, so strace prints their arguments as bare numbers. */
export const READING_CALLS: readonly string[] = ['read', 'readv', 'preadv2'];

export function setCloseOnExec(it: Invocation, closesOnExec: boolean): void {
  it.install(it.call.number(0), it.file(0), closesOnExec);
}

export function consume(it: Invocation): void {
  const file = it.file(0);
  if (file?.inode.isPipe) file.inode.consumed += it.call.result;
  else if (file !== undefined) file.offset += it.call.result;
}

function open(
  it: Invocation,
  paths: PathResolver,
  index: number,
  flags: Set<string>,
  mode: () => number,
): void {
  const { call } = it;
  const { tree } = it.machine;
  if (flags.has('O_PATH')) for (const flag of ['O_CREAT', 'O_TRUNC', 'O_TMPFILE']) flags.delete(flag);
  const path = call.path(index);
  let inode: Inode;
  if (flags.has('O_TMPFILE') || flags.has('__O_TMPFILE')) {
    inode = createUnnamed(it, paths.find(path, true), S_IFREG | mode());
  } else {
    let found = locate(paths, path, flags);
    // A symbolic link outside the folder may be gone by now. strace saw where it led.
    const seen = call.pathOfDescriptor(call.returned);
    const reached = found instanceof Inode ? found : found.directory;
    const isAstray =
      (reached.foundAt !== undefined || reached.mode === 0) && !tree.contains(tree.folder, reached);
    if (isAstray && `${seen}/`.startsWith(`${tree.folderPath}/`))
      found = locate(it.paths(), seen as string, flags);
    if (found instanceof Inode && isReplaceable(it, found, flags)) found = found.lastPlace as Place;
    inode = found instanceof Inode ? found : createAt(it, found, S_IFREG | mode());
  }
  if (flags.has('O_TRUNC') && (inode.type === S_IFREG || inode.mode === 0)) resize(it, inode, 0);
  const file: OpenFile = {
    ...plainOpenFile(inode, flags.has('O_WRONLY') || flags.has('O_RDWR')),
    appends: flags.has('O_APPEND'),
    syncs: flags.has('O_SYNC') ? 'all' : flags.has('O_DSYNC') ? 'data' : undefined,
  };
  it.install(call.result, file, flags.has('O_CLOEXEC'));
}

function locate(paths: PathResolver, path: string, flags: ReadonlySet<string>): Inode | Place {
  if (!flags.has('O_CREAT')) return paths.find(path, !flags.has('O_NOFOLLOW'));
  return flags.has('O_EXCL') ? paths.freePlace(path) : paths.findOrPlace(path);
}

/** The log does not tell whether a file outside the record was there before. If it is emptied, it counts as new. */
function isReplaceable(it: Invocation, inode: Inode, flags: ReadonlySet<string>): boolean {
  const isUntouched = inode.foundAt !== undefined && !inode.changed && !inode.moved && !inode.opened;
  inode.opened = true;
  const isEmptied = flags.has('O_CREAT') && flags.has('O_TRUNC') && inode.type === S_IFREG;
  return isUntouched && isEmptied && !it.machine.tree.isRecorded(inode);
}

function pipe(it: Invocation): void {
  const { call } = it;
  const inode = new Inode(S_IFIFO, new PagedFile([], S_IFIFO).edit());
  const closesOnExec = call.name === 'pipe2' && call.flags(1).has('O_CLOEXEC');
  for (const [end, text] of call.text(0).split(', ').entries()) {
    it.install(call.numberIn(text), plainOpenFile(inode, end === 1), closesOnExec);
  }
}

function duplicate(it: Invocation, closesOnExec: boolean): void {
  it.install(it.call.result, it.file(0), closesOnExec);
}

function control(it: Invocation): void {
  const command = it.call.text(1);
  if (command.startsWith('F_DUPFD')) duplicate(it, command === 'F_DUPFD_CLOEXEC');
  if (command === 'F_SETFD') setCloseOnExec(it, it.call.flags(2).has('FD_CLOEXEC'));
  // Linux lets F_SETFL change neither O_SYNC nor O_DSYNC.
  const file = command === 'F_SETFL' ? it.file(0) : undefined;
  if (file !== undefined) file.appends = it.call.flags(2).has('O_APPEND');
}

function seek(it: Invocation, offset: number): void {
  const file = it.file(0);
  if (file === undefined) return;
  // The result of a relative seek may count the write of another thread that has yet to return.
  if (it.call.arguments.at(-1) === 'SEEK_CUR') file.offset += it.call.number(1);
  else file.offset = offset;
}

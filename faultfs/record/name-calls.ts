import { constants } from 'node:fs';
import { nameOfBytes } from '../disk/file-name.js';
import { PagedFile } from '../disk/paged-file.js';
import { PERMISSION_BITS } from '../disk/real-folder.js';
import { Inode, type Place } from './inode.js';
import type { Handlers, Invocation } from './invocation.js';
import type { PathResolver } from './path-resolver.js';

const { S_IFMT, S_IFREG, S_IFDIR, S_IFLNK, S_IFIFO, S_IFSOCK, S_IFCHR } = constants;
const NOT_STORABLE = 'is a socket or a device, which a crash state cannot hold';

/** A path argument, with the resolver for it. */
type Named = readonly [PathResolver, string];

const plain = (it: Invocation, index: number): Named => [it.paths(), it.call.path(index)];
const at = (it: Invocation, index: number): Named => [it.paths(index), it.call.path(index + 1)];

export const NAME_CALLS: Handlers = {
  mkdir: (it) => make(it, plain(it, 0), S_IFDIR),
  mkdirat: (it) => make(it, at(it, 0), S_IFDIR),
  mknod: (it) => makeNode(it, plain(it, 0), 1),
  mknodat: (it) => makeNode(it, at(it, 0), 2),
  symlink: (it) => make(it, plain(it, 1), S_IFLNK | PERMISSION_BITS, it.call.bytes(0)),
  symlinkat: (it) => make(it, at(it, 1), S_IFLNK | PERMISSION_BITS, it.call.bytes(0)),
  bind(it) {
    if (!it.call.text(1).includes('sun_path="')) return;
    it.object(make(it, [it.paths(), nameOfBytes(it.call.bytes(1))], S_IFSOCK), NOT_STORABLE);
  },
  link: (it) => link(it, plain(it, 0), plain(it, 1), false),
  linkat: (it) => link(it, at(it, 0), at(it, 2), it.call.flags(4).has('AT_SYMLINK_FOLLOW')),
  unlink: (it) => remove(it, plain(it, 0)),
  unlinkat: (it) => remove(it, at(it, 0)),
  rmdir: (it) => remove(it, plain(it, 0)),
  rename: (it) => rename(it, plain(it, 0), plain(it, 1), new Set()),
  renameat: (it) => rename(it, at(it, 0), at(it, 2), new Set()),
  renameat2: (it) => rename(it, at(it, 0), at(it, 2), it.call.flags(4)),
};

export function createAt(it: Invocation, place: Place, mode: number, target?: Uint8Array): Inode {
  const inode = newInode(it, mode, target);
  place.directory.detach(place.name, it.machine.time);
  inode.attach(place);
  it.record(inode, { type: 'birth', file: { mode: inode.mode, bytes: target }, to: place });
  return inode;
}

/** O_TMPFILE. */
export function createUnnamed(it: Invocation, directory: Inode, mode: number): Inode {
  const inode = newInode(it, mode);
  inode.lastPlace = it.machine.tree.placeIn(directory, '(unnamed)');
  it.record(inode, { type: 'birth', file: { mode: inode.mode } });
  return inode;
}

function newInode(it: Invocation, requested: number, target?: Uint8Array): Inode {
  const umask = target === undefined ? it.thread.surroundings.umask : 0;
  const mode = requested & (S_IFMT | (PERMISSION_BITS & ~umask));
  return new Inode(
    mode,
    mode === S_IFDIR ? undefined : PagedFile.of(target ?? new Uint8Array(0), mode).edit(),
  );
}

function make(it: Invocation, [paths, path]: Named, mode: number, target?: Uint8Array): Inode {
  return createAt(it, paths.freePlace(path), mode, target);
}

function makeNode(it: Invocation, named: Named, index: number): void {
  const flags = [...it.call.flags(index)];
  const typeName = flags.find((flag) => flag.startsWith('S_IF')) ?? 'S_IFREG';
  const type = { S_IFREG, S_IFIFO }[typeName] ?? S_IFCHR;
  const inode = make(it, named, type | it.call.numberIn(flags.at(-1) as string));
  if (type === S_IFCHR) it.object(inode, NOT_STORABLE);
}

function link(it: Invocation, [paths, path]: Named, [newPaths, newPath]: Named, follows: boolean): void {
  const inode = paths.find(path, follows);
  const to = newPaths.freePlace(newPath);
  it.record(inode, { type: 'link', to });
  to.directory.detach(to.name, it.machine.time);
  inode.attach(to);
}

function remove(it: Invocation, [paths, path]: Named): void {
  const { machine } = it;
  const from = paths.place(path);
  const inode = paths.occupant(from.directory, from.name);
  // A directory was empty by then.
  for (const name of inode.entries.keys()) {
    if (inode.child(name) === undefined) continue;
    machine.catchUp(({ call }) => /^(unlink|rmdir|rename)/.test(call.name) && call.mentions(name));
  }
  keepFolder(it, inode);
  it.record(inode, { type: 'unlink', from });
  from.directory.detach(from.name, machine.time);
}

function rename(
  it: Invocation,
  [paths, path]: Named,
  [newPaths, newPath]: Named,
  flags: ReadonlySet<string>,
): void {
  const { tree, time } = it.machine;
  const from = paths.place(path);
  const inode = paths.occupant(from.directory, from.name);
  const to = flags.has('RENAME_NOREPLACE') ? newPaths.freePlace(newPath) : newPaths.place(newPath);
  const exchanges = flags.has('RENAME_EXCHANGE');
  const displaced = exchanges ? newPaths.occupant(to.directory, to.name) : to.directory.child(to.name);
  // Two names of one file both stay.
  if (displaced === inode) return;
  keepFolder(it, inode);
  if (displaced !== undefined) keepFolder(it, displaced);
  if (
    tree.contains(inode, to.directory) ||
    (displaced !== undefined && tree.contains(displaced, from.directory))
  ) {
    it.refuse('moves directories in an order that the log does not show');
  }
  const other = [...flags].find((flag) => !/^(0|RENAME_NOREPLACE|RENAME_EXCHANGE)$/.test(flag));
  if (other !== undefined) it.object(inode, `is renamed with ${other}, which no model covers`);
  it.record(inode, { type: exchanges ? 'exchange' : 'rename', from, to, displaced });
  from.directory.detach(from.name, time);
  to.directory.detach(to.name, time);
  inode.attach(to);
  if (exchanges) displaced?.attach(from);
}

function keepFolder(it: Invocation, inode: Inode): void {
  const { tree } = it.machine;
  if (tree.contains(inode, tree.folder)) it.refuse('moves or removes the folder itself');
}

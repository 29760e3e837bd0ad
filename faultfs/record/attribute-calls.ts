import { PERMISSION_BITS } from '../disk/real-folder.js';
import type { Inode } from './inode.js';
import type { Handlers, Invocation } from './invocation.js';

const ACCESS_LIST = 'system.posix_acl_access';
/** A version, then one entry each for the owner, the group and the others. */
const PLAIN_ACCESS_LIST_BYTES = 4 + 3 * 8;

type Subject = (it: Invocation) => Inode;

const followed: Subject = (it) => it.paths().find(it.call.path(0), true);
const unfollowed: Subject = (it) => it.paths().find(it.call.path(0), false);
const opened: Subject = (it) => it.paths(0).find('', true);
const relative: Subject = (it) => {
  const follows = !it.call.arguments.some((text) => text.includes('AT_SYMLINK_NOFOLLOW'));
  return it.paths(0).find(it.call.text(1) === 'NULL' ? '' : it.call.path(1), follows);
};

const times = leftOut('its times');
const owner = leftOut('its owner');

export const ATTRIBUTE_CALLS: Handlers = {
  chmod: (it) => changeMode(it, followed(it), it.call.number(1)),
  fchmod: (it) => changeMode(it, opened(it), it.call.number(1)),
  fchmodat: (it) => changeMode(it, relative(it), it.call.number(2)),
  fchmodat2: (it) => changeMode(it, relative(it), it.call.number(2)),
  setxattr: extended(followed, 1),
  lsetxattr: extended(unfollowed, 1),
  fsetxattr: extended(opened, 1),
  setxattrat: extended(relative, 3),
  removexattr: extended(followed, 1),
  lremovexattr: extended(unfollowed, 1),
  fremovexattr: extended(opened, 1),
  removexattrat: extended(relative, 3),
  utime: times(followed),
  utimes: times(followed),
  futimesat: times(relative),
  utimensat: times(relative),
  chown: owner(followed),
  lchown: owner(unfollowed),
  fchown: owner(opened),
  fchownat: owner(relative),
};

function leftOut(what: string): (subject: Subject) => (it: Invocation) => void {
  return (subject) => (it) => {
    // SQLite, for one, gives each new file the owner that it has already.
    const ids = /chown/.test(it.call.name) ? it.call.arguments.filter((text) => /^-?\d+$/.test(text)) : [];
    const own = [process.geteuid?.(), process.getegid?.()];
    if (ids.length >= 2 && own.every((id, index) => [-1, id].includes(Number(ids[index])))) return;
    noteLeftOut(it, subject(it), what);
  };
}

function noteLeftOut(it: Invocation, inode: Inode, what: string): void {
  it.object(inode, `had ${what} set, which crash states leave out`, 'caveat');
}

function changeMode(it: Invocation, inode: Inode, requested: number): void {
  if (inode.isDirectory) {
    noteLeftOut(it, inode, 'its mode as a directory');
    return;
  }
  if (requested & 0o7000) noteLeftOut(it, inode, 'a set-ID or sticky bit');
  const mode = inode.type | (requested & PERMISSION_BITS);
  if (mode === inode.mode) return;
  // A file from before the program is read at the end, with the mode that it has by then.
  if (inode.foundAt !== undefined) inode.changed = true;
  inode.mode = mode;
  it.record(inode, { type: 'changeMode', mode });
}

/** cp, mv and sed set a file's mode by way of an access list that says no more than a mode. */
function extended(subject: Subject, nameIndex: number): (it: Invocation) => void {
  return (it) => {
    const { call } = it;
    const inode = subject(it);
    const name = call.path(nameIndex);
    const value = /^[lf]?setxattr$/.test(call.name) ? call.bytes(2) : undefined;
    if (name === ACCESS_LIST && value?.length === PLAIN_ACCESS_LIST_BYTES) {
      changeMode(it, inode, (value[6] << 6) | (value[14] << 3) | value[22]);
    } else if (name === 'security.selinux') {
      noteLeftOut(it, inode, 'its security label');
    } else if (
      !name.startsWith('system.posix_acl_') ||
      !(call.name.includes('remove') || (value?.length ?? 5) <= 4)
    ) {
      it.object(inode, 'has an extended attribute changed, which no model covers');
    }
  };
}

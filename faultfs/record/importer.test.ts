import assert from 'node:assert/strict';
import { test } from 'node:test';
import { diskOf } from '../models/states.fixture.js';
import { ignoring } from './ignore.js';
import { TraceImporter } from './importer.js';
import { crashStatesOf, importLog, stepsOf } from './traced.fixture.js';

const OPEN = 'openat(AT_FDCWD, "f", O_RDWR) = 3';
const THREAD =
  'clone3({flags=CLONE_VM|CLONE_FS|CLONE_FILES|CLONE_THREAD, exit_signal=0} => {parent_tid=[2]}, 88) = 2';
const FORK = 'clone(child_stack=NULL, flags=CLONE_CHILD_SETTID|SIGCHLD, child_tidptr=0x7f00) = 2';

/** Each log starts with the file `f` of 16 bytes "a" open as 3. The importer checks that it leaves `left`. */
const REPLAYS = {
  'a duplicate shares the offset, and a second open does not': [
    'f=d8,c8',
    `dup(3) = 4
     open("f", O_WRONLY) = 5
     write(3, "b8", 8) = 8
     write(4, "c8", 8) = 8
     write(5, "d8", 8) = 8`,
  ],
  'reads and seeks move the offset, and positioned calls do not': [
    'f=c8,a8,b8',
    `lseek(3, 4, SEEK_SET) = 4
     read(0x3, 0x7ffc, 0x4) = 0x4
     preadv2(0x3, 0x7ffc, 0x1, 0x0, 0x0, 0x0) = 0x8
     readv(0x3, 0x7ffc, 0x1) = 0x4
     preadv2(0x3, 0x7ffc, 0x1, 0xffffffffffffffff, 0x0, 0x0) = 0x4
     pwrite64(3, "c8", 8, 0) = 8
     write(3, "b8", 8) = 8`,
  ],
  'a short write takes only its first bytes, and a failed one none': [
    'f=b8,c8,d8',
    `writev(3, [{iov_base="b8", iov_len=8}, {iov_base="c16", iov_len=16}], 2) = 16
     write(3, "e8", 8) = -1 ENOSPC (No space left on device)
     write(3, "e8", 8) = ? ERESTARTSYS (To be restarted if SA_RESTART is set)
     write(3, "d99", 99) = 8`,
  ],
  'O_APPEND can be set and cleared, and overrules pwrite': [
    'f=c8,a8,b8',
    `fcntl(3, F_DUPFD, 10) = 10
     fcntl(10, F_SETFL, O_RDONLY|O_APPEND) = 0
     pwrite64(3, "b8", 8, 0) = 8
     fcntl(3, F_SETFL, O_RDONLY) = 0
     write(3, "c8", 8) = 8`,
  ],
  'RWF_APPEND moves the offset only where none is given': [
    'f=c8,a8,b8,d8,e8',
    `pwritev2(3, [{iov_base="b8", iov_len=8}], 1, 0, RWF_APPEND) = 8
     write(3, "c8", 8) = 8
     pwritev2(3, [{iov_base="d8", iov_len=8}], 1, -1, RWF_APPEND) = 8
     write(3, "e8", 8) = 8`,
  ],
  'a child has its own descriptors and directory, but the same offsets': [
    'd/ f=b8,c8 g=',
    `mkdir("d", 0777) = 0
     ${FORK}
     2 write(3, "b8", 8) = 8
     2 close(3) = 0
     2 chdir("d") = 0
     write(3, "c8", 8) = 8
     creat("g", 0666) = 4`,
  ],
  'a thread shares descriptors and directory, until it unshares them': [
    'd/ d/g=b8 d/h= f=a16',
    `mkdir("d", 0777) = 0
     ${THREAD}
     2 chdir("d") = 0
     2 creat("g", 0666) = 4
     2 unshare(CLONE_FS|CLONE_FILES) = 0
     2 close(4) = 0
     2 chdir("..") = 0
     write(4, "b8", 8) = 8
     creat("h", 0666) = 5`,
  ],
  'a child may run before its clone returns': [
    'f=b8,a8',
    `vfork( <unfinished ...>
     2 write(3, "b8", 8) = 8
     <... vfork resumed>) = 2`,
  ],
  'exec closes what is marked, by any means, and nothing else': [
    'f=c8,a8',
    `dup3(3, 4, O_CLOEXEC) = 4
     fcntl(3, F_DUPFD_CLOEXEC, 5) = 5
     dup2(4, 6) = 6
     dup2(4, 4) = 4
     dup(3) = 7
     close_range(7, 4294967295, CLOSE_RANGE_CLOEXEC) = 0
     dup(3) = 8
     ioctl(8, FIOCLEX) = 0
     fcntl(3, F_SETFD, FD_CLOEXEC) = 0
     execve("/bin/x", ["x"], 0x7ffc /* 4 vars */) = 0
     ${[3, 4, 5, 7, 8].map((number) => `write(${number}<socket:[1]>, "b8", 8) = 8`).join('\n')}
     write(6, "c8", 8) = 8`,
  ],
  'a thread that calls exec takes the id of its process': [
    'f=b8,a8',
    `${THREAD}
     2 execve("/bin/x", ["x"], 0x7ffc /* 4 vars */ <pid changed to 1 ...>
     +++ superseded by execve in pid 2 +++
     <... execve resumed>) = 0
     write(3, "b8", 8) = 8`,
  ],
  'a descriptor is free as soon as its close begins': [
    'f=a16 g=b8',
    `${THREAD}
     close(3 <unfinished ...>
     2 creat("g", 0666) = 3
     <... close resumed>) = 0
     2 write(3, "b8", 8) = 8`,
  ],
  'a write keeps its file though its descriptor is reused meanwhile': [
    'f=b8,a8 g=',
    `${THREAD}
     write(3, "b8", 8 <unfinished ...>
     2 close(3) = 0
     2 creat("g", 0666) = 3
     <... write resumed>) = 8`,
  ],
  'a call may return before the one whose effect it saw': [
    'd/ d/g= f=a16',
    `${THREAD}
     mkdir("d", 0777 <unfinished ...>
     2 creat("d/g", 0666) = 4
     <... mkdir resumed>) = 0`,
  ],
  'an open may return after its name has gone': [
    'g=b8,a8',
    `${THREAD}
     open("f", O_WRONLY <unfinished ...>
     2 rename("f", "g") = 0
     <... open resumed>) = 4
     write(4, "b8", 8) = 8`,
  ],
  'appends at the same time take the order that the file shows': [
    'f=a16,b8,c8',
    `fcntl(3, F_SETFL, O_APPEND) = 0
     ${THREAD}
     write(3, "b8", 8 <unfinished ...>
     2 write(3, "c8", 8) = 8
     <... write resumed>) = 8`,
  ],
  'asking for the offset during a write does not move it twice': [
    'f=b8,c8',
    `${THREAD}
     write(3, "b8", 8 <unfinished ...>
     2 lseek(3, 0, SEEK_CUR) = 8
     <... write resumed>) = 8
     2 write(3, "c8", 8) = 8`,
  ],
  'a directory descriptor follows its directory': [
    'e/ e/g=a16 h=',
    `mkdirat(AT_FDCWD, "d", 0777) = 0
     open("d", O_RDONLY|O_DIRECTORY) = 4
     rename("d", "@/e/") = 0
     renameat(AT_FDCWD, "f", 4, "g") = 0
     fchdir(4) = 0
     creat(".././h", 0666) = 5`,
  ],
  'dot-dot after a symbolic link leads to the parent of its target': [
    'd/ d/e/ d/g= f=a16',
    `mkdir("d", 0777) = 0
     mkdir("d/e", 0777) = 0
     symlink("d/e", "l") = 0
     creat("l/../g", 0666) = 4
     unlink("l") = 0`,
  ],
  'openat2 can take a directory for the root': [
    'd/ d/g= f=a16',
    `mkdir("d", 0777) = 0
     open("d", O_PATH) = 4
     openat2(4, "/../g", {flags=O_RDWR|O_CREAT, mode=0666, resolve=RESOLVE_IN_ROOT}, 24) = 5`,
  ],
  'an open through a link outside that has gone since goes where strace saw it go': [
    'f=b8,a8',
    `open("@/../gone/f", O_WRONLY) = 4<@/f>
     write(4, "b8", 8) = 8`,
  ],
  'fallocate extends, punches and zeroes': [
    'f=_8,a8,_16',
    `fallocate(3, FALLOC_FL_KEEP_SIZE, 0, 4096) = 0
     fallocate(3, 0, 8, 16) = 0
     pwrite64(3, "b8", 8, 16) = 8
     fallocate(3, FALLOC_FL_KEEP_SIZE|FALLOC_FL_PUNCH_HOLE, 0, 8) = 0
     fallocate(3, FALLOC_FL_KEEP_SIZE|FALLOC_FL_PUNCH_HOLE, 100, 8) = 0
     fallocate(3, FALLOC_FL_ZERO_RANGE, 16, 16) = 0`,
  ],
  'a reflink copies what the source holds then': [
    'f=b8,a8 g=a16,b8',
    `creat("g", 0666) = 4
     ioctl(4, BTRFS_IOC_CLONE or FICLONE, 3) = 0
     write(3, "b8", 8) = 8
     ioctl(4, BTRFS_IOC_CLONE_RANGE or FICLONERANGE, {src_fd=3<@/f>, src_offset=0, src_length=8, dest_offset=16}) = 0`,
  ],
  'splice takes from a pipe what reads have left, even before its write returns': [
    'f=c8,a8',
    `pipe2([4<pipe:[9]>, 5<pipe:[9]>], 0) = 0
     ${FORK}
     2 write(5, "b8", 8) = 8
     read(0x4, 0x7ffc, 0x8) = 0x8
     2 write(5, "c8", 8 <unfinished ...>
     splice(4, NULL, 3, NULL, 8, 0) = 8
     2 <... write resumed>) = 8`,
  ],
  'a mapping that is private, read-only or gone does no harm': [
    'f=a16',
    `mmap(NULL, 4096, PROT_READ|PROT_WRITE, MAP_PRIVATE, 3, 0) = 0x1000
     mmap(NULL, 4096, PROT_READ, MAP_SHARED, 3, 0) = 0x2000
     mprotect(0x1000, 4096, PROT_READ|PROT_WRITE) = 0
     munmap(0x2000, 100) = 0
     mprotect(0x2000, 4096, PROT_READ|PROT_WRITE) = 0
     io_uring_setup(8, {flags=0}) = -1 ENOSYS (Function not implemented) (INJECTED)`,
  ],
};

for (const [name, [left, log]] of Object.entries(REPLAYS)) {
  test(name, (context) => {
    importLog(context, `${OPEN}\n${log}`, left, { initial: 'f=a16' });
    assert.throws(() => importLog(context, `${OPEN}\n${log}`, `${left} z=`, { initial: 'f=a16' }), {
      path: 'z',
    });
  });
}

/** The same start. Under posix, a crash at the end can leave exactly these states, of which the first is the full one. */
const CRASHES = {
  'a sync does not cover a write that ends after it began': [
    ['f=b8,a8,c8', 'f=b8,a8', 'f=b8,a8,_8', 'f=b8,a8,?8'],
    `${THREAD}
     write(3, "b8", 8) = 8
     2 pwrite64(3, "c8", 8, 16 <unfinished ...>
     fsync(3 <unfinished ...>
     2 <... pwrite64 resumed>) = 8
     <... fsync resumed>) = 0`,
  ],
  'nor does that of a directory cover such a name': [
    ['f=a16 g= h=', 'f=a16 g='],
    `${THREAD}
     creat("g", 0666) = 4
     open(".", O_RDONLY) = 5
     fsync(5 <unfinished ...>
     2 creat("h", 0666) = 6
     <... fsync resumed>) = 0`,
  ],
  'a sync that never returns promises nothing': [
    ['f=b8,a8', 'f=a16'],
    `write(3, "b8", 8) = 8
     fsync(3 <unfinished ...>
     +++ killed by SIGKILL +++`,
  ],
  'sync_file_range and a sync of another file system promise nothing': [
    ['f=b8,a8', 'f=a16'],
    `write(3, "b8", 8) = 8
     sync_file_range(3, 0, 0, SYNC_FILE_RANGE_WAIT_BEFORE|SYNC_FILE_RANGE_WRITE|SYNC_FILE_RANGE_WAIT_AFTER) = 0
     open("/proc", O_RDONLY) = 4
     syncfs(4) = 0`,
  ],
  'syncfs covers names and data': [['g=b8,a8'], 'write(3, "b8", 8) = 8\nrename("f", "g") = 0\nsyncfs(3) = 0'],
  'so does sync': [['g=b8,a8'], 'write(3, "b8", 8) = 8\nrename("f", "g") = 0\nsync() = 0'],
  'O_SYNC covers its own write and no earlier one': [
    ['f=b8,a8,_496,c8', 'f=a16,_496,c8'],
    `write(3, "b8", 8) = 8
     open("f", O_WRONLY|O_SYNC) = 4
     pwrite64(4, "c8", 8, 512) = 8`,
  ],
  'RWF_DSYNC lands the size that it needs, and leaves earlier appends open': [
    ['f=a16,b496,c8', 'f=a16,_496,c8', 'f=a16,?496,c8'],
    `pwrite64(3, "b496", 496, 16) = 496
     pwritev2(3, [{iov_base="c8", iov_len=8}], 1, 512, RWF_DSYNC) = 8`,
  ],
  'a synced overwrite of unsynced bytes can be read back': [
    ['f=a16,c8,_1000', 'f=a16,c8'],
    `ftruncate(3, 24) = 0
     ftruncate(3, 1024) = 0
     pwritev2(3, [{iov_base="c8", iov_len=8}], 1, 16, RWF_SYNC) = 8`,
  ],
  'a truncation before a synced write cuts off what was written before it': [
    ['f=_512,c8'],
    `write(3, "b8", 8) = 8
     open("f", O_WRONLY|O_TRUNC|O_DSYNC) = 4
     pwrite64(4, "c8", 8, 512) = 8`,
  ],
  'O_SYNC does not sync the name of a new file': [
    ['f=a16 g=b8', 'f=a16'],
    'open("g", O_WRONLY|O_CREAT|O_SYNC, 0666) = 4\nwrite(4, "b8", 8) = 8',
  ],
  'an unnamed file keeps its synced data until it is linked': [
    ['g=b8', ''],
    `open(".", O_WRONLY|O_TMPFILE, 0666) = 4
     write(4, "b8", 8) = 8
     unlink("f") = 0
     sync() = 0
     linkat(AT_FDCWD, "/proc/self/fd/4", AT_FDCWD, "g", AT_SYMLINK_FOLLOW) = 0`,
  ],
  'a file that is moved in can lose what it had not synced': [
    ['f=b8', 'f=', 'f=_8', 'f=?8', 'f=a16'],
    `creat("@/../draft", 0666) = 4
     write(4, "b8", 8) = 8
     rename("../draft", "f") = 0`,
  ],
  'a directory that is moved in can lose its names': [
    ['d/ d/g= f=a16', 'd/ f=a16', 'f=a16'],
    'mkdir("../d", 0777) = 0\ncreat("../d/g", 0666) = 4\nrename("../d", "d") = 0',
  ],
  'a file that is moved out may stay, with later writes': [
    ['', 'f=a16', 'f=b8,a8'],
    'rename("f", "../f") = 0\nwrite(3, "b8", 8) = 8',
  ],
  'a file can leave for good and come back': [
    ['g=b8,a8'],
    'rename("f", "../f") = 0\nsync() = 0\nwrite(3, "b8", 8) = 8\nrename("../f", "g") = 0\nsync() = 0',
  ],
  'an exchange is whole or absent': [
    ['f= g=a16', 'f=a16 g='],
    'creat("g", 0666) = 4\nsync() = 0\nrenameat2(AT_FDCWD, "f", AT_FDCWD, "g", RENAME_EXCHANGE) = 0',
  ],
  'so is one with a file outside': [
    ['f=', 'f=a16'],
    'creat("../g", 0666) = 4\nrenameat2(AT_FDCWD, "f", AT_FDCWD, "../g", RENAME_EXCHANGE) = 0',
  ],
};

for (const [name, [states, log]] of Object.entries(CRASHES)) {
  test(name, (context) => {
    const trace = importLog(context, `${OPEN}\n${log}`, states[0], { initial: 'f=a16' });
    assert.deepEqual(crashStatesOf(trace), states.toSorted());
  });
}

test('output counts from the start of its write, and a sync from its return', (context) => {
  const log = `${THREAD}
    creat("f", 0666) = 3
    2 fsync(3 <unfinished ...>
    write(1, "ok", 2 <unfinished ...>
    2 <... fsync resumed>) = 0
    <... write resumed>) = 2`;
  const trace = importLog(context, log, 'f=');
  assert.deepEqual(stepsOf(trace), ['create f', 'print "ok"', 'sync f']);
  assert.deepEqual(trace.printedBytes, [0, 0, 2, 2]);
  assert.deepEqual(trace.calls[2], { name: 'fsync', pid: 2, line: 3, text: 'fsync(3) = 0' });
});

test('a splice that waits for a pipe prints nothing before the pipe is written', (context) => {
  const log = `pipe([3, 4]) = 0
    ${FORK}
    2 splice(3, NULL, 1, NULL, 99, 0 <unfinished ...>
    sync() = 0
    write(4, "ok", 2) = 2
    2 <... splice resumed>) = 2`;
  assert.deepEqual(stepsOf(importLog(context, log, '')), ['sync the file system', 'print "ok"']);
});

test('the output is what reaches the first descriptor 1, under any number', (context) => {
  const log = `fcntl(1, F_DUPFD, 10) = 10
    pipe([3, 4]) = 0
    dup2(4, 1) = 1
    write(1, "no", 2) = 2
    write(2<pipe:[7]>, "no", 2) = 2
    write(10, "A", 1) = 1
    open("/proc/self/fd/10", O_WRONLY|O_CREAT|O_TRUNC, 0666) = 5
    write(5, "B", 1) = 1`;
  assert.equal(`${importLog(context, log, '', { printed: 'AB' }).output}`, 'AB');
  assert.throws(() => importLog(context, log, '', { printed: 'ABC' }), { code: 'mismatch' });
});

/** With the same start. Ignoring `f` lifts each. */
const REFUSALS = {
  'writable shared mapping': 'mmap(NULL, 16, PROT_READ|PROT_WRITE, MAP_SHARED, 3<@/f>, 0) = 0x1000',
  'writable shared mapping.*mprotect': `mmap(NULL, 8192, PROT_READ, MAP_SHARED_VALIDATE, 3, 0) = 0x1000
    close(3) = 0
    munmap(0x1000, 4096) = 0
    mremap(0x2000, 4096, 8192, MREMAP_MAYMOVE) = 0x8000
    ${FORK}
    munmap(0x8000, 8192) = 0
    2 mprotect(0x9000, 4096, PROT_WRITE) = 0`,
  'Linux AIO':
    'io_submit(0x7f, 1, [{aio_data=0, aio_lio_opcode=IOCB_CMD_PWRITE, aio_fildes=3<@/f>, aio_buf="ab"}]) = 1',
  FALLOC_FL_COLLAPSE_RANGE: 'fallocate(3, FALLOC_FL_COLLAPSE_RANGE, 0, 4096) = 0',
  'an ioctl': 'ioctl(3, _IOC(_IOC_NONE, 0xf5, 0x1, 0), 0) = 0',
  'extended attribute': 'fsetxattr(3, "user.x", "y", 1, 0) = 0',
  'unknown flag 0x400': 'pwritev2(3, [{iov_base="a8", iov_len=8}], 1, 0, 0x400 /* RWF_??? */) = 8',
  'opening is not in the log': 'write(9<@/f>, "a8", 8) = 8',
  'from a pipe or socket': 'splice(0<pipe:[5]>, NULL, 3, NULL, 8, 0) = 8',
  'from .*gone': 'open("../gone", O_RDONLY) = 4\ncopy_file_range(4, NULL, 3, NULL, 8, 0) = 8',
  'comes from outside': 'open("../old", O_WRONLY) = 4\nwrite(4, "a8", 8) = 8\nrename("../old", "f") = 0',
  overlapping: 'sendfile(3, 3, [2] => [10], 8) = 8',
  'sync fail': 'fsync(3) = -1 EIO (Input/output error)',
  'a socket': 'unlink("f") = 0\nbind(4, {sa_family=AF_UNIX, sun_path="f"}, 110) = 0',
  RENAME_WHITEOUT: 'renameat2(AT_FDCWD, "f", AT_FDCWD, "../g", RENAME_WHITEOUT) = 0',
  '4 GiB': 'ftruncate(3, 1099511627776) = 0',
};

for (const [cause, log] of Object.entries(REFUSALS)) {
  test(`a file is refused by name unless it is ignored: ${cause}`, (context) => {
    const message = new RegExp(`^f .*${cause}`);
    assert.throws(() => importLog(context, `${OPEN}\n${log}`, 'f=a16', { initial: 'f=a16' }), {
      path: 'f',
      message,
    });
    assert.deepEqual(stepsOf(importLog(context, `${OPEN}\n${log}`, 'f=a16', { ignore: ['f'] })), []);
  });
}

test('an ignored file counts, with all its past, once it gets a name that is not', (context) => {
  const start = 'open("f.tmp", O_RDWR|O_CREAT|O_EXCL, 0666) = 3\nwrite(3, "b8", 8) = 8';
  const end = 'rename("f.tmp", "f") = 0';
  const options = { ignore: ['*.tmp'] };
  assert.ok(crashStatesOf(importLog(context, `${start}\n${end}`, 'f=b8', options)).includes('f='));
  const mapped = `${start}\nmmap(NULL, 8, PROT_WRITE, MAP_SHARED, 3, 0) = 0x1000\n${end}`;
  assert.throws(() => importLog(context, mapped, 'f=b8', options), { code: 'refused' });
});

test('what may reach any file is refused whatever is ignored', (context) => {
  for (const [log, message] of [
    ['io_uring_setup(8, {flags=0, sq_entries=8}) = 3<anon_inode:[io_uring]>', /uses io_uring/],
    ['chroot(".") = 0', /what its paths/],
    ['unshare(CLONE_NEWNS) = 0', /what its paths/],
    ['syscall_0x1c4(0xffffff9c, 0x556b, 0x1c0, 0, 0, 0) = 0', /system call 452/],
    ['rename("@", "@.old") = 0', /the folder itself/],
    ['splice(0<pipe:[5]>, NULL, 1, NULL, 8, 0) = 8', /^the standard output gets data/],
  ] as const) {
    assert.throws(() => importLog(context, log, '', { ignore: ['*'] }), {
      code: 'refused',
      path: undefined,
      message,
    });
  }
});

test('a record that does not give the folder names the file', (context) => {
  const log =
    'creat("f", 0666) = 3\nwrite(3, "a16", 16) = 16\ncreat("g", 0666) = 4\nwrite(4, "a16", 16) = 16';
  const linked = diskOf('f=a16');
  linked.set('g', linked.get('f'));
  for (const [left, message] of [
    ['f=a16', /g is gone/],
    ['f=a16 g=a8,b8', /g differs at byte 8/],
    ['f=a16 g=a8', /g has 8 bytes, but 16/],
    ['f=a16 g/', /g is a directory/],
    [linked, /g has other hard links/],
  ] as const) {
    assert.throws(() => importLog(context, log, left), { code: 'mismatch', path: 'g', message });
  }
  assert.throws(() => importLog(context, 'creat("g", 0600) = 3', 'g='), /g has mode 100644, but 100600/);
  assert.throws(() => importLog(context, 'unlink("g") = 0', ''), /g was there, but no traced call made it/);
});

test('a line that cannot be read is an error', (context) => {
  for (const line of [
    'strace: something',
    'write(3, "a8", 8',
    'write(3, "a8, 8) = 8',
    'write(3, "a8"..., 16) = 16',
    'write(3, "a\\n", 2) = 2',
    'ftruncate(3) = 0',
    'ftruncate(3, many) = 0',
    'fsync(3 <detached ...>',
    '<... write resumed>) = 8',
    '7 fsync(3) = 0',
  ]) {
    const expected = { code: 'unreadable', message: /^line 2 / };
    assert.throws(() => importLog(context, `creat("f", 0666) = 3\n${line}`, 'f='), expected, line);
  }
  const importer = new TraceImporter({ folder: '/nowhere', initial: new Map() });
  assert.throws(() => importer.finish(), /log is empty/);
  importer.push(Buffer.from('1 sync() = 0'));
  assert.throws(() => importer.finish(), /ends in the middle/);
});

test('the log is bounded, and so is the data that it only stands for', (context) => {
  const options = { initial: 'f=a5000', maxBytes: 1000 };
  assert.throws(() => importLog(context, `${OPEN}\nwrite(3, "a999", 999) = 999`, 'f=a5000', options), {
    code: 'too-large',
  });
  const copy = `${OPEN}\ncopy_file_range(3, [0], 3, [5000], 2000, 0) = 2000`;
  assert.throws(() => importLog(context, copy, 'f=a7000', options), { code: 'too-large', path: 'f' });
});

test('what the states leave out is said', (context) => {
  const log = `${OPEN}\nutimensat(3, NULL, NULL, 0) = 0\nwrite(3, "b8", 8 <unfinished ...>) = ?`;
  assert.deepEqual(importLog(context, log, 'f=a16', { initial: 'f=a16' }).caveats, [
    'f had its times set, which crash states leave out',
    'f had a write under way when its thread was killed, which is left out',
  ]);
});

test('a glob without a slash matches at any depth, and hides what is below', () => {
  const ignored = ignoring(['*-shm', 'logs/', './d/*.tmp', '/top']);
  const hidden = ['db-shm', 'd/.db-shm', 'a\n\udcff-shm', 'logs/a/b', 'e/logs', 'd/a.tmp', 'top/a'];
  assert.deepEqual([...hidden, 'db', 'e/d/a.tmp', 'd/top', 'logs2'].filter(ignored), hidden);
  assert.throws(() => ignoring(['./']), RangeError);
});

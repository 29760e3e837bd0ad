/**
 * A C program that makes random file calls, of which many fail: `program SEED COUNT`. Now and then it
 * copies a file to "witness" and prints it, so that a wrong record shows even if the file is gone by the end.
 */
export const RANDOM_PROGRAM = String.raw`
#define _GNU_SOURCE
#include <fcntl.h>
#include <linux/openat2.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

#define PICK(...) ({ int all[] = {__VA_ARGS__}; all[below(sizeof all / sizeof *all)]; })
enum { TOP = 40, OUTSIDE, PIPE_OUT, PIPE_IN, SPARE };
static char *self, data[20000];

static int below(int limit) { return random() % limit; }
static int file(void) { return 10 + below(6); }
static int directory(void) { return PICK(AT_FDCWD, AT_FDCWD, TOP, TOP, TOP, SPARE, OUTSIDE); }
static size_t length(void) { return below(8) ? below(40) : below(sizeof data); }
static char *name(void) {
  static char *names[] = {"a", "b", "c", "\xff\n\"", "\xfe\n\"", "d", "d", "e", "d/a", "d/e", "e/b", "./d//b"};
  return names[below(sizeof names / sizeof *names)];
}
static void keep(int opened, int as) {
  if (opened >= 0) dup3(opened, as, PICK(0, 0, O_CLOEXEC)), close(opened);
}
static void steps(int count, int depth);
static void *in_thread(void *unused) { steps(8, 1); return unused; }

static void step(int depth) {
  for (size_t at = 0; at < sizeof data; at += at < 100 ? 1 : 97) data[at] = random();
  struct iovec parts[] = {{data, below(30)}, {data + 50, length() / 2}};
  off_t from = below(50), to = below(3000);
  int flags = PICK(O_RDWR, O_RDWR, O_RDWR, O_WRONLY) | PICK(0, O_CREAT, O_CREAT, O_CREAT | O_EXCL) |
              PICK(0, 0, O_APPEND) | PICK(0, 0, 0, O_TRUNC) | PICK(0, 0, 0, 0, O_SYNC, O_DSYNC, O_NOFOLLOW);
  struct open_how how = {flags, flags & O_CREAT ? 0664 : 0, PICK(0, RESOLVE_IN_ROOT)};
  char text[40];
  pthread_t thread;
  switch (below(42)) {
    case 0 ... 4: keep(openat(directory(), name(), flags, PICK(0666, 0777)), file()); break;
    case 5: keep(syscall(SYS_openat2, directory(), name(), &how, sizeof how), file()); break;
    case 6: keep(openat(directory(), ".", O_RDWR | O_TMPFILE, 0666), file()); break;
    case 7: keep(openat(directory(), name(), O_DIRECTORY), SPARE); break;
    case 8 ... 10: write(file(), data, length()); break;
    case 11: pwrite(file(), data, length(), to); break;
    case 12: below(2) ? writev(file(), parts, 2) : pwritev(file(), parts, 2, to); break;
    case 13: pwritev2(file(), parts, 2, PICK(-1, to), PICK(0, RWF_APPEND, RWF_DSYNC)); break;
    case 14: below(2) ? read(file(), data, below(30)) : preadv2(file(), parts, 1, PICK(-1, 3), 0); break;
    case 15: lseek(file(), below(60) - 20, PICK(SEEK_SET, SEEK_CUR, SEEK_END)); break;
    case 16: below(2) ? ftruncate(file(), to) : truncate(name(), to); break;
    case 17: fallocate(file(), PICK(0, 1, 3, FALLOC_FL_ZERO_RANGE, FALLOC_FL_ZERO_RANGE | 1), from, 1 + to); break;
    case 18: copy_file_range(file(), below(2) ? &from : 0, file(), below(2) ? &to : 0, length(), 0); break;
    case 19: {
      int source = file(), target = file();
      struct stat one, other;
      if (fstat(source, &one) || fstat(target, &other) || one.st_ino == other.st_ino) break;
      sendfile(target, source, below(2) ? &from : 0, below(40));
      break;
    }
    case 20: below(2) ? write(PIPE_IN, data, below(40)) : vmsplice(PIPE_IN, &(struct iovec){"constant", 8}, 1, SPLICE_F_NONBLOCK); break;
    case 21: splice(PIPE_OUT, 0, file(), below(2) ? &to : 0, below(40), SPLICE_F_NONBLOCK); break;
    case 22: read(PIPE_OUT, data, below(9)); break;
    case 23: dup2(file(), file()); break;
    case 24: below(2) ? fcntl(file(), F_SETFL, PICK(0, O_APPEND)) : fcntl(file(), F_SETFD, below(2)); break;
    case 25: below(2) ? close(file()) : close_range(file(), 15, CLOSE_RANGE_CLOEXEC); break;
    case 26 ... 28:
      renameat2(directory(), name(), directory(), name(), PICK(0, 0, RENAME_NOREPLACE, RENAME_EXCHANGE));
      break;
    case 29: linkat(directory(), name(), directory(), name(), PICK(0, AT_SYMLINK_FOLLOW)); break;
    case 30:
      sprintf(text, "/proc/self/fd/%d", file());
      linkat(AT_FDCWD, text, directory(), name(), AT_SYMLINK_FOLLOW);
      break;
    case 31: symlinkat(name(), directory(), name()); break;
    case 32 ... 33: unlinkat(directory(), name(), PICK(0, 0, AT_REMOVEDIR)); break;
    case 34: mkdirat(directory(), name(), 0777); break;
    case 35: below(2) ? chdir(name()) : fchdir(TOP); break;
    case 36: below(2) ? fchmod(file(), PICK(0600, 0755)) : umask(PICK(022, 077)); break;
    case 37: below(2) ? fsync(PICK(file(), TOP, SPARE)) : fdatasync(file()); break;
    case 38 ... 39: {
      // Read and printed as the kernel has it, then copied by a call whose data the record must work out.
      int shown = file();
      ssize_t count = pread(shown, data, 3000, 0);
      off_t start = 0;
      if (count > 0) dprintf(1, "%zd:", count), write(1, data, count), copy_file_range(shown, &start, SPARE + 1, 0, count, 0);
      break;
    }
    case 40:
      if (depth == 0) pthread_create(&thread, 0, in_thread, 0), pthread_join(thread, 0);
      break;
    case 41: {
      int seed = random();
      if (depth > 0) break;
      if (fork() == 0) {
        srandom(seed);
        steps(5, 1);
        sprintf(text, "%d", seed);
        execl(self, self, text, "10", "child", NULL);
      }
      wait(0);
    }
  }
}

static void steps(int count, int depth) { while (count-- > 0) step(depth); }

int main(int count, char **arguments) {
  self = arguments[0];
  srandom(atoi(arguments[1]));
  if (count == 3) {
    int ends[2];
    mkdir("../outside", 0777);
    pipe2(ends, O_NONBLOCK);
    dup2(ends[0], PIPE_OUT), dup2(ends[1], PIPE_IN);
    dup2(open(".", O_RDONLY), TOP), dup2(open("../outside", O_RDONLY), OUTSIDE);
    dup2(open("witness", O_WRONLY | O_CREAT, 0644), SPARE + 1);
  }
  steps(atoi(arguments[2]), count - 3);
}
`;

/** Threads that append to one file, share an offset in another, and race for descriptors and directories. */
export const RACING_PROGRAM = String.raw`
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

static int shared;

static void *work(void *argument) {
  long id = (long)argument;
  int log = open("log", O_WRONLY | O_CREAT | O_APPEND, 0644);
  for (int round = 0; round < 60; round++) {
    char draft[40], final[40];
    sprintf(draft, "d%d", round), mkdir(draft, 0777);
    sprintf(draft, "d%d/draft%ld", round, id), sprintf(final, "d%d/%ld", round, id);
    int file = creat(draft, 0644);
    dprintf(file, "%ld %d\n", id, round), close(file), rename(draft, final);
    dprintf(log, "%ld %d\n", id, round), dprintf(shared, "%ld %d\n", id, round), dprintf(1, "%ld\n", id);
  }
  return 0;
}

static void *replace(void *unused) { execlp("sh", "sh", "-c", "echo last >&3", NULL); return unused; }

int main(void) {
  pthread_t threads[4];
  shared = creat("shared", 0644);
  for (long id = 0; id < 4; id++) pthread_create(&threads[id], 0, work, (void *)id);
  for (int id = 0; id < 4; id++) pthread_join(threads[id], 0);
  pthread_create(&threads[0], 0, replace, 0);
  pause();
}
`;

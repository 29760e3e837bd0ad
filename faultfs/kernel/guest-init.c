/*
 * The only program of the guest's initial disk. It loads the kernel's modules, and then makes system calls on
 * behalf of the host, which asks for them over a virtio serial port. guest.ts is the other end.
 */
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/reboot.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { READ_FOLDER = -1, SPAWN = -2 };
/* Where the host finds the listener for the calls of a watched command. */
enum { LISTENER = 200 };

/* An argument whose bit is set in `pointers` is an offset into the data that follows. */
struct request {
  int64_t number, arguments[6];
  uint32_t pointers, data_length, reply_length, unused;
};

/* Data follows: what the call left at the start of the request's, or the folder that was read. */
struct reply {
  int64_t result, data_length;
};

static int port;
static char *data;
static size_t data_length, data_capacity;

static void stop(const char *why) {
  perror(why);
  reboot(RB_AUTOBOOT);
}

static void reserve(size_t length) {
  if (sizeof(struct reply) + length <= data_capacity) return;
  data_capacity = 2 * (sizeof(struct reply) + length);
  char *memory = realloc(data ? data - sizeof(struct reply) : NULL, data_capacity);
  if (!memory) stop("realloc");
  data = memory + sizeof(struct reply);
}

static void *extend(size_t length) {
  reserve(data_length + length);
  data_length += length;
  return data + data_length - length;
}

static void receive(void *into, size_t length) {
  for (ssize_t count; length > 0; length -= count, into = (char *)into + count)
    if ((count = read(port, into, length)) <= 0) stop("the host is gone");
}

static void answer(int64_t result, size_t length) {
  char *from = data - sizeof(struct reply);
  memcpy(from, &(struct reply){result, length}, sizeof(struct reply));
  length += sizeof(struct reply);
  for (ssize_t count; length > 0; length -= count, from += count)
    if ((count = write(port, from, length)) <= 0) stop("the host is gone");
}

static int add_entries(const char *folder);

/* Its mode, its inode, the lengths of its path and its contents, and then those two. */
static int add_entry(const char *path) {
  struct stat status;
  if (lstat(path, &status) < 0) return -1;
  size_t size = S_ISREG(status.st_mode) || S_ISLNK(status.st_mode) ? status.st_size : 0;
  uint64_t head[] = {status.st_mode, status.st_ino, strlen(path), size};
  memcpy(extend(sizeof head), head, sizeof head);
  memcpy(extend(head[2]), path, head[2]);
  if (S_ISDIR(status.st_mode)) return add_entries(path);
  if (size == 0) return 0;
  char *contents = extend(size);
  if (S_ISLNK(status.st_mode)) return readlink(path, contents, size) < 0 ? -1 : 0;
  int file = open(path, O_RDONLY | O_NOATIME);
  if (file < 0) return -1;
  ssize_t count;
  for (; size > 0 && (count = read(file, contents, size)) > 0; size -= count) contents += count;
  close(file);
  errno = EIO;
  return size > 0 ? -1 : 0;
}

static int add_entries(const char *folder) {
  DIR *entries = opendir(folder);
  if (!entries) return -1;
  int result = 0;
  for (struct dirent *entry; result == 0;) {
    errno = 0;
    if (!(entry = readdir(entries))) {
      result = errno ? -1 : 0;
      break;
    }
    if (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, "..")) continue;
    char *path;
    if (asprintf(&path, "%s/%s", folder, entry->d_name) < 0) stop("asprintf");
    result = add_entry(path);
    free(path);
  }
  int error = errno;
  closedir(entries);
  errno = error;
  return result;
}

/*
 * `words` holds a folder, a shell command and the environment, and ends with an empty string. `numbers` holds the
 * user, the group, the umask, and the descriptors for output and errors. With a filter, the calls that it picks wait
 * for the host.
 */
static long spawn(char *words, const int32_t *numbers, struct sock_filter *filter, long filter_length) {
  long pid = syscall(SYS_clone, CLONE_FILES | CLONE_VFORK | SIGCHLD, 0, 0, 0, 0);
  if (pid != 0) return pid;
  char *folder = words, *command = folder + strlen(folder) + 1, **environment = NULL;
  for (size_t count = 0, at = command + strlen(command) + 1 - words;; at += strlen(words + at) + 1) {
    environment = realloc(environment, ++count * sizeof *environment);
    if (!(environment[count - 1] = words[at] ? words + at : NULL)) break;
  }
  if (filter_length > 0) {
    int flags = SECCOMP_FILTER_FLAG_NEW_LISTENER;
    int listener = syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags, &(struct sock_fprog){filter_length, filter});
    if (listener < 0 || dup3(listener, LISTENER, O_CLOEXEC) < 0) _exit(126);
    close(listener);
  }
  umask(numbers[2]);
  if (unshare(CLONE_FILES) < 0 || dup2(numbers[3], 1) < 0 || dup2(numbers[4], 2) < 0 || setsid() < 0) _exit(126);
  if (setgid(numbers[1]) < 0 || setuid(numbers[0]) < 0 || chdir(folder) < 0) _exit(126);
  execve("/bin/sh", (char *[]){"/bin/sh", "-c", "--", command, NULL}, environment);
  _exit(127);
}

static void load_modules(void) {
  for (int number = 0;; number++) {
    char path[32];
    snprintf(path, sizeof path, "/module-%d", number);
    int module = open(path, O_RDONLY);
    if (module < 0) return;
    if (syscall(SYS_finit_module, module, "", 0) < 0) perror(path);
    close(module);
  }
}

static int open_port(void) {
  for (int tries = 0; tries < 6000; tries++, usleep(5000)) {
    for (char path[] = "/dev/vport0p1"; path[10] <= '9'; path[10]++) {
      int file = open(path, O_RDWR | O_CLOEXEC);
      if (file < 0) continue;
      /* A write waits until the host's end is connected, where a read would see the end of the file. */
      port = file;
      answer(0, 0);
      return file;
    }
  }
  stop("no virtio serial port");
  return -1;
}

int main(void) {
  mkdir("/dev", 0755);
  if (mount("devtmpfs", "/dev", "devtmpfs", 0, NULL) < 0) stop("/dev");
  dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), 0);
  reserve(1);
  load_modules();
  for (port = open_port();;) {
    struct request request;
    receive(&request, sizeof request);
    reserve(request.data_length > request.reply_length ? request.data_length : request.reply_length);
    receive(data, request.data_length);
    int64_t *a = request.arguments, result;
    for (int index = 0; index < 6; index++)
      if (request.pointers >> index & 1) a[index] += (intptr_t)data;
    data_length = request.reply_length;
    if (request.number == READ_FOLDER) {
      char *folder = strdup((char *)a[0]);
      result = add_entries(folder);
      free(folder);
    } else if (request.number == SPAWN) {
      result = spawn((char *)a[0], (int32_t *)a[1], (struct sock_filter *)a[2], a[3]);
    } else {
      result = syscall(request.number, a[0], a[1], a[2], a[3], a[4], a[5]);
    }
    answer(result < 0 ? -errno : result, result < 0 ? 0 : data_length);
  }
}

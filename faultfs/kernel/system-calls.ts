/** The numbers of the x86-64 system calls that we make in the guest, or watch there. */
// biome-ignore format: a table
export const SYSTEM_CALLS = {
  read: 0, write: 1, open: 2, close: 3, poll: 7, lseek: 8, ioctl: 16, pread64: 17, pwrite64: 18, writev: 20, msync: 26,
  sendfile: 40, socket: 41, wait4: 61, kill: 62, fsync: 74, fdatasync: 75, truncate: 76, ftruncate: 77, chdir: 80,
  rename: 82, mkdir: 83, rmdir: 84, creat: 85, link: 86, unlink: 87, symlink: 88, readlink: 89, chmod: 90,
  fchmod: 91, chown: 92, chroot: 161, sync: 162, mount: 165, umount2: 166, io_submit: 209,
  openat: 257, mkdirat: 258, unlinkat: 263, renameat: 264, linkat: 265, symlinkat: 266, fchmodat: 268, splice: 275,
  sync_file_range: 277, fallocate: 285, pipe2: 293, pwritev: 296, syncfs: 306, renameat2: 316,
  copy_file_range: 326, pwritev2: 328, io_uring_setup: 425, io_uring_enter: 426, pidfd_open: 434,
} as const;

export type SystemCallName = keyof typeof SYSTEM_CALLS;

import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import type { DiskImage, ImageFile } from './disk-image.js';
import { bytesOfName, nameOfBytes, printableName } from './file-name.js';
import { asPagedFile, PAGE_BYTES, type Page, PagedFile, pagesOf, ZERO_PAGE } from './paged-file.js';

const { S_IFMT, S_IFLNK, S_IFIFO } = fs.constants;
const CHUNK_BYTES = 64 * PAGE_BYTES;

/** The bits of `st_mode` that an image keeps. The kernel clears the set-ID bits unseen. */
export const PERMISSION_BITS = 0o777;
export const LARGEST_FILE_BYTES = 2 ** 32;

/** A folder holds something that an image cannot. */
export class FolderError extends Error {
  readonly path: string;

  constructor(path: string, problem: string) {
    super(`${printableName(path)} ${problem}`);
    this.name = 'FolderError';
    this.path = path;
  }
}

/** All that is in a real folder, with links and permissions. An ignored directory hides what is in it. */
export function readFolder(folder: string, ignored: (path: string) => boolean = () => false): DiskImage {
  const image = new Map<string, ImageFile | 'directory'>();
  const files = new Map<string, PagedFile>();
  const visit = (prefix: string): void => {
    const names = fs.readdirSync(bytesOfName(`${folder}/${prefix}`), 'buffer').map(nameOfBytes);
    for (const path of names.sort().map((name) => prefix + name)) {
      if (ignored(path)) continue;
      const location = bytesOfName(`${folder}/${path}`);
      const status = fs.lstatSync(location, { bigint: true });
      if (status.isDirectory()) {
        image.set(path, 'directory');
        visit(`${path}/`);
        continue;
      }
      const identity = `${status.dev} ${status.ino}`;
      const file = files.get(identity) ?? readEntry(location, path);
      files.set(identity, file);
      image.set(path, file);
    }
  };
  visit('');
  return image;
}

/** Anything but a directory. A symbolic link is not followed. Errors call it `path`. */
export function readEntry(location: Buffer, path: string): PagedFile {
  const status = fs.lstatSync(location);
  const mode = status.mode & (S_IFMT | PERMISSION_BITS);
  if (status.isSymbolicLink()) return PagedFile.of(fs.readlinkSync(location, 'buffer'), mode);
  if (status.isFIFO()) return new PagedFile([], mode);
  if (!status.isFile())
    throw new FolderError(path, 'is a socket or a device, which a crash state cannot hold');
  if (status.size > LARGEST_FILE_BYTES) throw new FolderError(path, 'is larger than 4 GiB');
  let descriptor: number;
  try {
    descriptor = fs.openSync(location, 'r');
  } catch (error) {
    throw new FolderError(path, `cannot be read (${(error as NodeJS.ErrnoException).code})`);
  }
  try {
    const pages: Page[] = [];
    let hole: Uint8Array | undefined;
    for (let start = 0; start < status.size; start += CHUNK_BYTES) {
      const length = Math.min(CHUNK_BYTES, status.size - start);
      const chunk = hole?.subarray(0, length) ?? new Uint8Array(length);
      for (let done = 0; done < chunk.length; ) {
        const count = fs.readSync(descriptor, chunk, done, chunk.length - done, start + done);
        if (count === 0) throw new FolderError(path, 'ended before its size');
        done += count;
      }
      const read = pagesOf(chunk);
      pages.push(...read);
      // No page refers to a chunk of zeros, so it can serve again.
      hole = read.every((page) => page === ZERO_PAGE) ? chunk : undefined;
    }
    return new PagedFile(pages, mode);
  } finally {
    fs.closeSync(descriptor);
  }
}

/**
 * Writes an image into an empty folder, with holes and without a sync. Directories get mode 0700, which
 * the strictest programs ask for. Absolute symbolic links into `recordedIn` are turned to `folder`:
 * else a check would follow them out of its crash state.
 */
export function writeFolder(image: DiskImage, folder: string, recordedIn?: string): void {
  const written = new Map<ImageFile, Buffer>();
  const directories = new Set(['']);
  for (const [path, entry] of image) {
    const slash = path.lastIndexOf('/');
    if (!directories.has(path.slice(0, slash + 1)) || /^\.{0,2}$/.test(path.slice(slash + 1))) {
      throw new FolderError(path, 'is not in a directory of the image');
    }
    const location = bytesOfName(`${folder}/${path}`);
    if (entry === 'directory') {
      fs.mkdirSync(location, 0o700);
      directories.add(`${path}/`);
      continue;
    }
    const linkedTo = written.get(entry);
    const file = asPagedFile(entry);
    if (linkedTo !== undefined) fs.linkSync(linkedTo, location);
    else if ((file.mode & S_IFMT) === S_IFLNK) fs.symlinkSync(targetOf(file, folder, recordedIn), location);
    else if ((file.mode & S_IFMT) === S_IFIFO) writePipe(file, location, folder);
    else writeFile(file, location);
    written.set(entry, location);
  }
}

function targetOf(link: PagedFile, folder: string, recordedIn: string | undefined): Buffer {
  const target = nameOfBytes(Buffer.from(link.bytes));
  if (recordedIn === undefined || !`${target}/`.startsWith(`${recordedIn}/`)) return bytesOfName(target);
  return bytesOfName(fs.realpathSync(folder) + target.slice(recordedIn.length));
}

/** Node has no call that makes one, and can give a program only arguments that are text. */
function writePipe(pipe: PagedFile, location: Buffer, folder: string): void {
  const staging = fs.mkdtempSync(`${folder}/.pipe-`);
  execFileSync('mkfifo', ['-m', (pipe.mode & PERMISSION_BITS).toString(8), 'pipe'], { cwd: staging });
  fs.renameSync(`${staging}/pipe`, location);
  fs.rmdirSync(staging);
}

function writeFile(file: PagedFile, location: Buffer): void {
  const descriptor = fs.openSync(location, 'wx', 0o600);
  try {
    const { pages } = file;
    for (let first = 0, end = 0; first < pages.length; first = end + 1) {
      for (end = first; end < pages.length && pages[end] !== ZERO_PAGE; ) end++;
      const parts = pages.slice(first, end).map((page) => page.bytes);
      if (parts.length > 0) writeAll(descriptor, parts, first * PAGE_BYTES);
    }
    if (pages.at(-1) === ZERO_PAGE) fs.ftruncateSync(descriptor, file.size);
    fs.fchmodSync(descriptor, file.mode & PERMISSION_BITS);
  } finally {
    fs.closeSync(descriptor);
  }
}

function writeAll(descriptor: number, parts: Uint8Array[], offset: number): void {
  for (let first = 0; first < parts.length; first += 1024) {
    const batch = parts.slice(first, first + 1024);
    const start = offset + first * PAGE_BYTES;
    const length = (batch.length - 1) * PAGE_BYTES + batch[batch.length - 1].length;
    // After a short write, the next one throws the cause, such as a full disk.
    for (let done = fs.writevSync(descriptor, batch, start); done < length; ) {
      done += fs.writeSync(descriptor, Buffer.concat(batch), done, length - done, start + done);
    }
  }
}

import { type FileSystem, FileSystemError } from '../../../faultfs/disk/file-system.js';
import { compareBytes } from '../encoding/comparator.js';
import { crc32c } from '../encoding/crc32c.js';
import { corruption } from '../errors.js';

const CHUNK_BYTES = 2 ** 20;
/** How file systems say that these two places cannot share a file. */
const NO_LINK_CODES = ['EXDEV', 'EPERM', 'EMLINK', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS'];

export interface FileSummary {
  readonly size: number;
  readonly crc32c: number;
}

/** The first `size` bytes of a file, or all of them, in pieces. A file that has fewer is `corruption`. */
export function* chunksOf(fs: FileSystem, path: string, size?: number): Generator<Uint8Array, void> {
  const file = fs.openForReading(path);
  try {
    const end = size ?? file.size;
    for (let offset = 0; offset < end; offset += CHUNK_BYTES) {
      const length = Math.min(CHUNK_BYTES, end - offset);
      const chunk = file.read(offset, length);
      if (chunk.length < length) throw corruption(path, `it ends before byte ${end}`);
      yield chunk;
    }
  } finally {
    file.close();
  }
}

export function summarize(chunks: Iterable<Uint8Array>, each?: (chunk: Uint8Array) => void): FileSummary {
  const summary = { size: 0, crc32c: 0 };
  for (const chunk of chunks) {
    each?.(chunk);
    summary.size += chunk.length;
    summary.crc32c = crc32c(chunk, 0, chunk.length, summary.crc32c);
  }
  return summary;
}

/** When it returns, the contents are durable; the name need not be. */
export function writeNewFile(fs: FileSystem, path: string, chunks: Iterable<Uint8Array>): FileSummary {
  // Writing over a file would also change each checkpoint that has a link to it.
  if (fs.stat(path) !== undefined) fs.unlink(path);
  const file = fs.createFile(path);
  try {
    const summary = summarize(chunks, (chunk) => file.append(chunk));
    // Otherwise whatever comes to name this file could outlive its contents.
    file.sync();
    return summary;
  } finally {
    file.close();
  }
}

/** For a file that will not change again. The contents are as durable as they were; the name need not be. */
export function linkOrCopy(fs: FileSystem, from: string, to: string): void {
  try {
    fs.link(from, to);
  } catch (error) {
    if (!(error instanceof FileSystemError) || !NO_LINK_CODES.includes(error.code)) throw error;
    writeNewFile(fs, to, chunksOf(fs, from));
  }
}

export function haveSameContents(fs: FileSystem, path: string, otherPath: string): boolean {
  if (fs.stat(path)?.size !== fs.stat(otherPath)?.size) return false;
  const others = chunksOf(fs, otherPath);
  try {
    for (const chunk of chunksOf(fs, path)) {
      const other = others.next().value;
      if (other === undefined || compareBytes(chunk, other) !== 0) return false;
    }
    return true;
  } finally {
    others.return();
  }
}

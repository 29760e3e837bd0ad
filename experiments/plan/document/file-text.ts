import { closeSync, constants, openSync, readSync, statSync } from 'node:fs';
import { UsageError } from '../../usage-error.js';

/** Far above any file that a person types. They bound the time and the memory that reading one can take. */
export const MAX_FILE_BYTES = 2 ** 20;
export const MAX_NESTING = 32;
/** Counted with every YAML alias written out. */
export const MAX_VALUES = 100_000;
export const MAX_ALIASES = 1000;

const STANDARD_INPUT = '/dev/stdin';
/** How long a named pipe may stay without a writer, which a shell may start beside the reader. */
const WRITER_WAIT_MS = 1000;
const POLL_MS = 5;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'no such file',
  ENOTDIR: 'no such file',
  EACCES: 'permission denied',
  ELOOP: 'its symbolic links form a circle',
  ENAMETOOLONG: 'the name is too long',
  ENXIO: 'a socket or a device, not a file',
};

/** The text of a file or a pipe, without its byte-order mark, and with `\n` at the end of each line. */
export function readText(path: string): string {
  try {
    return decode(readBytes(path), path).replace(/\r\n?/g, '\n');
  } catch (error) {
    const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ''];
    throw cause === undefined ? error : new UsageError(`${path}: ${cause}`);
  }
}

function readBytes(path: string): Buffer {
  const status = statSync(path);
  if (status.isDirectory()) throw new UsageError(`${path}: a folder, not a file`);
  if (status.isCharacterDevice() || status.isBlockDevice())
    throw new UsageError(`${path}: a device, not a file`);
  // Standard input may be a socket, which cannot be opened by name.
  if (path === STANDARD_INPUT) return readToLimit(0, path, 0);
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    return readToLimit(descriptor, path, status.isFIFO() ? WRITER_WAIT_MS : 0);
  } finally {
    closeSync(descriptor);
  }
}

/** A pipe has no size to ask for, so the limit is kept by reading one byte past it. */
function readToLimit(descriptor: number, path: string, writerWaitMs: number): Buffer {
  const bytes = Buffer.allocUnsafe(MAX_FILE_BYTES + 1);
  let length = 0;
  for (let waitedMs = 0; length < bytes.length; ) {
    const count = readAvailable(descriptor, bytes.subarray(length));
    if (count === 0 && (length > 0 || waitedMs >= writerWaitMs)) return bytes.subarray(0, length);
    if (count) length += count;
    else {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, POLL_MS);
      waitedMs += POLL_MS;
    }
  }
  throw new UsageError(`${path}: larger than the limit of ${MAX_FILE_BYTES} bytes`);
}

/** Undefined while a pipe's writer has nothing to give. */
function readAvailable(descriptor: number, into: Buffer): number | undefined {
  try {
    return readSync(descriptor, into);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return undefined;
    throw error;
  }
}

/** Without a mark, UTF-16 shows in the zero half of the first character, which is ASCII in JSON and YAML. */
function encodingOf(bytes: Buffer): string {
  const start = bytes.toString('hex', 0, 4);
  if (/^(0000|fffe0000|..000000)/.test(start)) return 'UTF-32';
  if (/^(fffe|..00)/.test(start)) return 'UTF-16LE';
  return /^(feff|00)/.test(start) ? 'UTF-16BE' : 'UTF-8';
}

function decode(bytes: Buffer, path: string): string {
  const encoding = encodingOf(bytes);
  if (encoding === 'UTF-32') throw new UsageError(`${path}: UTF-32, or no text at all; save it as UTF-8`);
  try {
    // An editor that does not know the mark keeps it as text, and one that does then adds a second.
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/^\ufeff+/, '');
  } catch {
    const [before] = new TextDecoder(encoding).decode(bytes).split('\ufffd', 1);
    const line = before.split(/\r\n?|\n/).length;
    throw new UsageError(`${path}:${line}: not ${encoding} text; save it as UTF-8`);
  }
}

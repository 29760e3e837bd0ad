import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { Socket } from 'node:net';

const MOST_OUTPUT_BYTES = 64 * 2 ** 20;
const KEPT_BYTES = 2000;
const KEPT_LINES = 12;

export function sizeOf(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.size ?? 0;
}

/** The reason to stop a command that would fill the disk with what it prints. */
export function floodOf(bytes: number): string | undefined {
  return bytes > MOST_OUTPUT_BYTES ? `printed more than ${MOST_OUTPUT_BYTES / 2 ** 20} MiB` : undefined;
}

export function floodIn(path: string): string | undefined {
  return floodOf(sizeOf(path));
}

export function lastLinesOf(printed: Buffer): string[] {
  const lines = printed.subarray(-KEPT_BYTES).toString().split('\n');
  return lines.filter((line) => line.trim() !== '').slice(-KEPT_LINES);
}

export function lastLines(path: string): string[] {
  if (sizeOf(path) === 0) return [];
  const file = openSync(path, 'r');
  try {
    const bytes = Buffer.alloc(KEPT_BYTES);
    const length = readSync(file, bytes, 0, KEPT_BYTES, Math.max(0, fstatSync(file).size - KEPT_BYTES));
    return lastLinesOf(bytes.subarray(0, length));
  } finally {
    closeSync(file);
  }
}

/** The end of an error message about a command that failed. */
export function lastWords(lines: readonly string[], status?: number): string {
  const printed = lines.length === 0 ? '' : `; it printed: ${lines.join(' | ')}`;
  const wasNotFound = status === 126 || status === 127;
  return (
    printed +
    (wasNotFound ? '; commands run in a scratch folder, so name your own scripts by absolute path' : '')
  );
}

/**
 * A named pipe that takes a program's standard output. `> /dev/stdout` would truncate a file, and fails on
 * the socket that Node gives its children.
 */
export class OutputPipe {
  bytes = 0;
  readonly #chunks: Buffer[] = [];
  readonly #reader: Socket;
  /** Held so that the pipe does not end before the program has opened it. */
  readonly #writer: number;

  constructor(path: string) {
    execFileSync('mkfifo', [path]);
    const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    this.#writer = openSync(path, constants.O_WRONLY);
    this.#reader = new Socket({ fd, readable: true, writable: false }).on('data', (chunk) => {
      this.#chunks.push(chunk);
      this.bytes += chunk.length;
    });
  }

  get printed(): Buffer {
    return Buffer.concat(this.#chunks);
  }

  /** To be called when the program's processes are gone. */
  async end(): Promise<void> {
    closeSync(this.#writer);
    await once(this.#reader, 'close');
  }
}

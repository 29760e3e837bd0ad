import type { DiskImage } from '../disk-image.js';
import type { Ignored } from './ignore.js';
import { type Trace, TraceError } from './trace.js';

export const DEFAULT_MAX_TRACE_BYTES = 256 * 2 ** 20;

/** Add to the program's environment. It keeps Node from io_uring, whose writes no tracer sees. */
export const TRACED_ENVIRONMENT: Readonly<Record<string, string>> = { UV_USE_IO_URING: '0' };

export interface ImportOptions {
  /** The program's working folder at its start: an absolute path without symbolic links. */
  readonly folder: string;
  /** What `readFolder(folder, ignored)` gave before the program ran. */
  readonly initial: DiskImage;
  readonly ignored?: Ignored;
  /** Bounds the log, in which a byte of data takes four. */
  readonly maxBytes?: number;
  /** The program's at its start; by default that of this process. */
  readonly umask?: number;
}

/** Put `-o LOG -- PROGRAM ...` after them. */
export function straceArguments(maxBytes = DEFAULT_MAX_TRACE_BYTES): string[] {
  return ['-f', '-q', '-y', '-xx', '-s', `${Math.ceil(maxBytes / 4)}`];
}

export class TraceImporter {
  readonly options: ImportOptions;

  constructor(options: ImportOptions) {
    this.options = options;
  }

  push(_chunk: Uint8Array): void {}

  finish(_printed?: Uint8Array): Trace {
    throw new TraceError('unreadable', 'system calls are not read yet');
  }
}

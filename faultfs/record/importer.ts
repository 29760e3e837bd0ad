import { readFileSync } from 'node:fs';
import type { DiskImage } from '../disk/disk-image.js';
import { readFolder } from '../disk/real-folder.js';
import { checkOutput, checkReplay } from './comparison.js';
import { READING_CALLS } from './descriptor-calls.js';
import { FileTree } from './file-tree.js';
import type { Ignored } from './ignore.js';
import { FOLLOWED_CALLS, Interpreter } from './interpreter.js';
import { LogReader } from './log-reader.js';
import { type Trace, TraceError } from './trace.js';

export const DEFAULT_MAX_TRACE_BYTES = 256 * 2 ** 20;

/** Under the longest string that strace accepts as its limit. */
const LONGEST_STRING_BYTES = 2 ** 29;

/** Add to the program's environment. It keeps Node from io_uring, whose writes no tracer sees. */
export const TRACED_ENVIRONMENT: Readonly<Record<string, string>> = { UV_USE_IO_URING: '0' };

export interface ImportOptions {
  /** The program's working folder at its start: an absolute path without symbolic links. */
  readonly folder: string;
  /** What `readFolder(folder, ignored)` gave before the program ran. */
  readonly initial: DiskImage;
  readonly ignored?: Ignored;
  /** Bounds the log, in which a byte of data takes four; and, apart from it, the data that calls copy or zero. */
  readonly maxBytes?: number;
  /** The program's at its start; by default that of this process. */
  readonly umask?: number;
}

/**
 * Further arguments for strace, with which the program finds no io_uring and falls back on plain calls.
 * Newer versions of libuv, and so of Node, set up a ring whatever the environment says.
 */
export const WITHOUT_IO_URING: readonly string[] = ['-e', 'inject=io_uring_setup:error=ENOSYS'];

/** Put `-o LOG -- PROGRAM ...` after them. */
export function straceArguments(maxBytes = DEFAULT_MAX_TRACE_BYTES): string[] {
  // The question mark lets strace pass over a call that it, or this architecture, does not have.
  const list = (names: readonly string[]): string => names.map((name) => `?${name}`).join(',');
  // A string that is cut at this length has put the log over its limit.
  const stringBytes = Math.min(Math.ceil(maxBytes / 4) + 1, LONGEST_STRING_BYTES);
  // --seccomp-bpf would be faster, but with this many calls its filter hides those that strace does not know.
  return [
    ...['-f', '-q', '-y', '-xx', '-s', `${stringBytes}`, '-e', 'signal=none'],
    ...['-e', `trace=${list(FOLLOWED_CALLS)}`, '-e', `raw=${list(READING_CALLS)}`],
  ];
}

/** Turns the log of one run under strace into a recording. Its methods throw `TraceError`. */
export class TraceImporter {
  readonly #options: ImportOptions;
  readonly #maxBytes: number;
  readonly #reader = new LogReader();
  #bytes = 0;

  constructor(options: ImportOptions) {
    if (!/^(\/(?!\.\.?(\/|$))[^/]+)+$/.test(options.folder)) {
      throw new RangeError(`the folder must be a plain absolute path, not ${options.folder}`);
    }
    this.#options = options;
    this.#maxBytes = options.maxBytes ?? DEFAULT_MAX_TRACE_BYTES;
  }

  /** The next part of the log, cut anywhere. */
  push(chunk: Uint8Array): void {
    this.#bytes += chunk.length;
    if (this.#bytes > this.#maxBytes) {
      throw new TraceError('too-large', `the strace log is larger than its limit of ${this.#maxBytes} bytes`);
    }
    this.#reader.push(chunk);
  }

  /**
   * Call it once every process has ended, and before anything else touches the folder: it checks that the
   * record gives that folder, and the output that was really `printed`. It may also throw `FolderError`.
   */
  finish(printed?: Uint8Array): Trace {
    const { folder, initial, ignored = () => false, umask = ownUmask() } = this.#options;
    const calls = this.#reader.finish();
    let left: DiskImage | undefined;
    const readLeft = (): DiskImage => {
      left ??= readFolder(folder, ignored);
      return left;
    };
    const interpreter = new Interpreter(new FileTree(folder, initial, ignored), readLeft, this.#maxBytes);
    interpreter.run(calls, umask);
    const { steps, caveats } = interpreter.history.conclude();

    const prints = steps.map(({ event: { change } }) => (change.type === 'print' ? change.bytes : undefined));
    const printedBytes = [0];
    for (const [step, bytes] of prints.entries())
      printedBytes.push(printedBytes[step] + (bytes?.length ?? 0));
    const output = Buffer.concat(prints.filter((bytes) => bytes !== undefined));
    const recording = { initial, operations: steps.map((step) => step.operation) };
    checkReplay(recording, readLeft(), ignored);
    if (printed !== undefined) checkOutput(output, printed);
    return {
      recording,
      calls: steps.map(({ event }) => event.call.describe(folder)),
      output,
      printedBytes,
      caveats,
    };
  }
}

/** `process.umask()` would set it for a moment, and does not work in a worker. */
function ownUmask(): number {
  return Number.parseInt(
    /^Umask:\s*(\d+)/m.exec(readFileSync('/proc/self/status', 'latin1'))?.[1] ?? '22',
    8,
  );
}

import type { Recording } from '../disk/operation.js';

export interface SystemCall {
  readonly name: string;
  /** Of the thread. It differs from run to run, as does `line`. */
  readonly pid: number;
  /** Where the call begins in the log, from 1. */
  readonly line: number;
  /** Such as `fsync(3<db/log>) = 0`: on one line, with paths from the folder, and long data cut short. */
  readonly text: string;
}

/** What a real program did to its folder. */
export interface Trace {
  /** Each write to standard output is a `note`. */
  readonly recording: Recording;
  /** For each operation, the call that made it. One call may make several. */
  readonly calls: readonly SystemCall[];
  /** All that the program wrote to its standard output. */
  readonly output: Uint8Array;
  /** For each cut, from 0 to the number of operations, how much of `output` came before it. */
  readonly printedBytes: readonly number[];
  /** What the program did that the crash states leave out, such as setting a file's times. For the user to read. */
  readonly caveats: readonly string[];
}

/**
 * - `too-large`: the log, or the data that it stands for, is over the limit.
 * - `unreadable`: a line is not what strace writes with our arguments.
 * - `refused`: the program did something that the log does not show, or that faultfs does not model.
 * - `mismatch`: the record does not give the folder or the output that the program left.
 */
export type TraceErrorCode = 'too-large' | 'unreadable' | 'refused' | 'mismatch';

export class TraceError extends Error {
  readonly code: TraceErrorCode;
  /** The file at fault, from the folder, if ignoring it would help. */
  readonly path: string | undefined;

  constructor(code: TraceErrorCode, message: string, path?: string) {
    super(message);
    this.name = 'TraceError';
    this.code = code;
    this.path = path;
  }
}

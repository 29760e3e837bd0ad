import { printable } from '../wording.js';

/** A result file is missing, damaged or not ours. The message is one line: the file, then the cause. */
export class ResultFileError extends Error {
  override readonly name = 'ResultFileError';
  readonly code = 'BAD_RESULT_FILE';

  constructor(path: string, cause: string) {
    super(printable(`${path}: ${cause}`));
  }
}

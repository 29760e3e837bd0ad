export type EngineErrorCode =
  /** Stored data is damaged or missing. The message names the file. */
  | 'corruption'
  /** The data is valid, but uses a feature that this engine lacks. The message names the feature. */
  | 'not-supported'
  | 'invalid-argument'
  | 'not-found'
  | 'locked'
  | 'closed'
  /** Opened read-only, or stopped by an earlier failure (the `cause`). */
  | 'read-only'
  /** Something waits for background work that can never come. */
  | 'stuck'
  /** A write with `noSlowdown` would have had to wait. */
  | 'incomplete'
  | 'duplicate-key'
  | 'deadlock'
  /** A lock was not granted in time. */
  | 'timed-out'
  /** A transaction outlived its expiration, so others may have taken its locks. */
  | 'expired'
  /** A write conflict, or the limit on the number of locks. */
  | 'busy'
  /** Whether there was a conflict can no longer be told. */
  | 'try-again';

export class EngineError extends Error {
  override readonly name = 'EngineError';
  readonly code: EngineErrorCode;

  constructor(code: EngineErrorCode, message: string, cause?: unknown) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
  }
}

export function corruption(path: string, problem: string): EngineError {
  return new EngineError('corruption', `${path} is damaged: ${problem}`);
}

import { EngineError } from '../errors.js';

/** As much of a scheduler as it takes to wait. */
interface Waiter {
  runUntil(done: () => boolean): void;
}

/** Whether a database may still change its files. Once it has failed, only a new open mends it. */
export class Health {
  readonly #directory: string;
  readonly #readOnly: boolean;
  readonly #scheduler: Waiter;
  #failure: Error | undefined;
  #closed = false;

  constructor(directory: string, readOnly: boolean, scheduler: Waiter) {
    this.#directory = directory;
    this.#readOnly = readOnly;
    this.#scheduler = scheduler;
  }

  get failure(): Error | undefined {
    return this.#failure;
  }

  get closed(): boolean {
    return this.#closed;
  }

  get writable(): boolean {
    return this.#failure === undefined && !this.#closed && !this.#readOnly;
  }

  /** The first cause is the one that is kept. */
  stop(cause: unknown): void {
    this.#failure ??= cause instanceof Error ? cause : new Error(String(cause));
  }

  markClosed(): void {
    this.#closed = true;
  }

  checkOpen(): void {
    if (this.#closed) throw new EngineError('closed', `the database ${this.#directory} is closed`);
  }

  checkWritable(): void {
    if (this.writable) return;
    this.checkOpen();
    const reason = this.#failure === undefined ? '' : ` after a failure: ${this.#failure.message}`;
    throw new EngineError(
      'read-only',
      `the database ${this.#directory} is read-only${reason}`,
      this.#failure,
    );
  }

  /** Runs work that leaves things half done if it throws, and stops the database if it does. */
  guard<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      this.stop(error);
      throw error;
    }
  }

  /** Lets jobs run until `done` holds. Throws the failure of a job that fails meanwhile. */
  waitUntil(done: () => boolean): void {
    this.#scheduler.runUntil(() => !this.writable || done());
    if (this.#failure !== undefined) throw this.#failure;
    this.checkOpen();
  }
}

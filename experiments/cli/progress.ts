const TERMINAL_INTERVAL_MS = 200;
const LOG_INTERVAL_MS = 5000;

type Output = Pick<NodeJS.WriteStream, 'isTTY' | 'columns' | 'write'>;

/**
 * One line that is rewritten on a terminal. Anywhere else, and under NO_COLOR or TERM=dumb, it is a plain
 * line now and then, with no control codes.
 */
export class Progress {
  readonly #output: Output;
  readonly #rewrites: boolean;
  readonly #intervalMs: number;
  readonly #startMs = performance.now();
  #shownAtMs = this.#startMs;
  #timer: NodeJS.Timeout | undefined;

  constructor(output: Output = process.stderr, { NO_COLOR, TERM }: NodeJS.ProcessEnv = process.env) {
    this.#output = output;
    this.#rewrites = output.isTTY === true && !NO_COLOR && TERM !== 'dumb';
    this.#intervalMs = this.#rewrites ? TERMINAL_INTERVAL_MS : LOG_INTERVAL_MS;
  }

  /** For work on other threads. */
  readonly follow = (status: () => string): void => {
    clearInterval(this.#timer);
    this.#timer = setInterval(() => this.#show(status()), this.#intervalMs).unref();
  };

  /** For work that keeps this thread busy. Cheap to call often. */
  update(status: () => string): void {
    if (performance.now() - this.#shownAtMs >= this.#intervalMs) this.#show(status());
  }

  end(): void {
    clearInterval(this.#timer);
    if (this.#rewrites) this.#output.write('\r\x1b[K');
  }

  #show(status: string): void {
    this.#shownAtMs = performance.now();
    const line = `${status} (${Math.round((this.#shownAtMs - this.#startMs) / 1000)} s)`;
    // A line that wraps could not be rewritten. Some terminals give their width as 0.
    const fitting = line.slice(0, (this.#output.columns || Number.POSITIVE_INFINITY) - 1);
    this.#output.write(this.#rewrites ? `\r${fitting}\x1b[K` : `${line}\n`);
  }
}

const TERMINAL_INTERVAL_MS = 200;
const LOG_INTERVAL_MS = 5000;

/** On standard error: one line that is rewritten on a terminal, and a line now and then elsewhere. */
export class Progress {
  readonly #intervalMs = process.stderr.isTTY ? TERMINAL_INTERVAL_MS : LOG_INTERVAL_MS;
  readonly #startMs = performance.now();
  #shownAtMs = this.#startMs;
  #timer: NodeJS.Timeout | undefined;

  /** For work on other threads. */
  follow(status: () => string): void {
    clearInterval(this.#timer);
    this.#timer = setInterval(() => this.#show(status()), this.#intervalMs).unref();
  }

  /** For work that keeps this thread busy. Cheap to call often. */
  update(status: () => string): void {
    if (performance.now() - this.#shownAtMs >= this.#intervalMs) this.#show(status());
  }

  end(): void {
    clearInterval(this.#timer);
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  }

  #show(status: string): void {
    this.#shownAtMs = performance.now();
    const line = `${status} (${Math.round((this.#shownAtMs - this.#startMs) / 1000)} s)`;
    process.stderr.write(process.stderr.isTTY ? `\r${line}\x1b[K` : `${line}\n`);
  }
}

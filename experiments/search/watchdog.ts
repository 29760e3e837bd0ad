import { createContext, Script } from 'node:vm';

export class Hang extends Error {
  override readonly name = 'Hang';
}

const context = createContext({ work: undefined });
const callWork = new Script('work()');
const SHORTEST_LIMIT_MS = 500;

/** Stops synchronous work that does not end. No `catch` or `finally` inside the work gets to run. */
export class Watchdog {
  readonly #limitMs: number;
  #slowestMs = 0;
  #sawHang = false;

  constructor(limitMs: number) {
    this.#limitMs = limitMs;
  }

  guard<T>(work: () => T): T {
    // After one hang the result has failed anyway, and many more must not each take the whole limit.
    const patienceMs = this.#sawHang ? Math.max(SHORTEST_LIMIT_MS, 20 * this.#slowestMs) : this.#limitMs;
    const startMs = performance.now();
    context.work = work;
    try {
      const result = callWork.runInContext(context, {
        timeout: Math.ceil(Math.min(patienceMs, this.#limitMs)),
      });
      this.#slowestMs = Math.max(this.#slowestMs, performance.now() - startMs);
      return result as T;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      this.#sawHang = true;
      throw new Hang('it hung');
    } finally {
      context.work = undefined;
    }
  }
}

import { createContext, Script } from 'node:vm';

const context = createContext({ work: undefined });
const callWork = new Script('work()');
const SHORTEST_LIMIT_MS = 500;
const LONGEST_LIMIT_MS = 2 ** 31 - 1;

/** Stops synchronous work that does not end. No `catch` or `finally` inside the work gets to run. */
export class Watchdog {
  readonly #limitMs: number;
  #slowestMs = 0;
  #sawHang = false;

  constructor(limitMs: number) {
    this.#limitMs = limitMs;
  }

  /**
   * Undefined if the work hung. A first hang must come twice, as the process may just have been paused.
   * Long work may be given the limit several `times`.
   */
  guard<T extends object>(work: () => T, times = 1): T | undefined {
    return this.guardOnce(work, times) ?? this.#retry(work, times);
  }

  /** For work that cannot be done twice. */
  guardOnce<T extends object>(work: () => T, times = 1): T | undefined {
    return runWithin(this.#timeoutMs(times), () => this.#timed(work));
  }

  #retry<T extends object>(work: () => T, times: number): T | undefined {
    const result = this.#sawHang ? undefined : this.guardOnce(work, times);
    this.#sawHang ||= result === undefined;
    return result;
  }

  #timeoutMs(times: number): number {
    // After one hang the result has failed anyway, and many more must not each take the whole limit.
    const patienceMs = this.#sawHang ? Math.max(SHORTEST_LIMIT_MS, 20 * this.#slowestMs) : LONGEST_LIMIT_MS;
    return Math.min(patienceMs, times * this.#limitMs);
  }

  #timed<T>(work: () => T): T {
    const startMs = performance.now();
    const result = work();
    this.#slowestMs = Math.max(this.#slowestMs, performance.now() - startMs);
    return result;
  }
}

function runWithin<T>(limitMs: number, work: () => T): T | undefined {
  context.work = work;
  try {
    return callWork.runInContext(context, { timeout: Math.ceil(Math.min(limitMs, LONGEST_LIMIT_MS)) });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    return undefined;
  } finally {
    context.work = undefined;
  }
}

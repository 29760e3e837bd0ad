import { Tinypool } from 'tinypool';
import { loadedModules } from '../plan/modules/load-modules.js';
import { UsageError } from '../usage-error.js';
import type { Order, TASKS, Tasks } from './worker.js';

/** Checks make much short-lived garbage, and V8's small default nursery would promote it. */
const NURSERY_MB = 64;

/**
 * A search runs much code that is only warm, and each thread compiles for itself. At its default, the V8 of Node 20
 * spends a third of a short search on optimizing that code. Later versions have a cheaper compiler for it, and no such flag.
 */
export const SEARCH_V8_FLAGS = process.versions.v8.startsWith('11.') ? ['--interrupt-budget=800000'] : [];

/** Threads that run `program`, which serves the tasks `Served`. */
export class WorkerPool<Served extends Tasks = typeof TASKS> {
  readonly jobs: number;
  readonly #pool: Tinypool;
  readonly #scratch: string;
  readonly #progress = new Int32Array(new SharedArrayBuffer(4));

  constructor(jobs: number, scratch: string, program = new URL('./worker.js', import.meta.url)) {
    this.jobs = jobs;
    this.#scratch = scratch;
    this.#pool = new Tinypool({
      filename: program.href,
      minThreads: jobs,
      maxThreads: jobs,
      resourceLimits: { maxYoungGenerationSizeMb: NURSERY_MB },
    });
  }

  get statesChecked(): number {
    return Atomics.load(this.#progress, 0);
  }

  async run<Name extends keyof Served & string>(
    name: Name,
    input: Parameters<Served[Name]>[0],
  ): Promise<ReturnType<Served[Name]>> {
    const order: Order = {
      name,
      input,
      modules: loadedModules(),
      scratch: this.#scratch,
      progress: this.#progress,
    };
    const answer = await this.#pool.run(order);
    if ('usageError' in answer) throw new UsageError(answer.usageError);
    return answer.value;
  }

  async close(): Promise<void> {
    await this.#pool.destroy();
  }
}

import { Tinypool } from 'tinypool';
import { loadedModules } from '../../plan/modules/load-modules.js';
import type { Counted } from './counted-run.js';
import type { CountingOrder } from './counting-worker.js';
import type { Setup } from './setup.js';

/** Threads for the deterministic parts. They also keep the simulator out of the timed thread's compiled code. */
export class CountingPool {
  readonly #pool: Tinypool;

  constructor(jobs: number) {
    this.#pool = new Tinypool({
      filename: new URL('./counting-worker.js', import.meta.url).href,
      minThreads: jobs,
      maxThreads: jobs,
      resourceLimits: { maxYoungGenerationSizeMb: 64 },
    });
  }

  count(setup: Setup, keepIn?: string): Promise<Counted> {
    return this.#pool.run({ setup, keepIn, modules: loadedModules() } satisfies CountingOrder);
  }

  async close(): Promise<void> {
    await this.#pool.destroy();
  }
}

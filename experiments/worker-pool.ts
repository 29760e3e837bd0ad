import { Tinypool } from 'tinypool';
import { loadedModules } from './extensions/load-modules.js';
import type * as tasks from './tasks.js';
import type { TaskContext } from './tasks.js';
import { UsageError } from './usage-error.js';

type Tasks = typeof tasks;
type Input<Name extends keyof Tasks> = Omit<Parameters<Tasks[Name]>[0], 'progress' | 'scratch'>;

/** Checks make much short-lived garbage, and V8's small default nursery would promote it. */
const NURSERY_MB = 64;

export class WorkerPool {
  readonly jobs: number;
  readonly #pool: Tinypool;
  readonly #context: TaskContext;

  constructor(jobs: number, scratch: string) {
    this.jobs = jobs;
    this.#context = { progress: new Int32Array(new SharedArrayBuffer(4)), scratch };
    this.#pool = new Tinypool({
      filename: new URL('./worker.js', import.meta.url).href,
      minThreads: jobs,
      maxThreads: jobs,
      resourceLimits: { maxYoungGenerationSizeMb: NURSERY_MB },
    });
  }

  get statesChecked(): number {
    return Atomics.load(this.#context.progress, 0);
  }

  async run<Name extends keyof Tasks>(name: Name, input: Input<Name>): Promise<ReturnType<Tasks[Name]>> {
    const answer = await this.#pool.run({
      name,
      input: { ...input, ...this.#context },
      modules: loadedModules(),
    });
    if ('usageError' in answer) throw new UsageError(answer.usageError);
    return answer.value;
  }

  async close(): Promise<void> {
    await this.#pool.destroy();
  }
}

import type { Request } from '../../../workloads/workload.js';
import type { RunSettings } from '../../plan/run-settings.js';
import type { PaperSettings, WorkPhase } from './paper-experiment.js';

/** About how many rows are drawn ahead, which bounds the memory of a long run. */
const ROWS_AHEAD = 100_000;
const ROWS_PER_REQUEST = 5;

/** The requests of one phase, with a clock that starts once the first are drawn and stops while more are. */
export class RequestSource {
  readonly #requests: Iterator<Request>;
  readonly #blockLength: number;
  #block: Request[] = [];
  #stoppedMs = 0;

  constructor(run: RunSettings, settings: PaperSettings, phase: WorkPhase) {
    this.#requests = requestsOf(run, settings, phase);
    this.#blockLength = Math.ceil(
      ROWS_AHEAD / (phase === 'load' ? settings.loadBatchRows : ROWS_PER_REQUEST),
    );
    this.#draw();
    this.restartClock();
  }

  restartClock(): void {
    this.#stoppedMs = performance.now();
  }

  nowMs(): number {
    return performance.now() - this.#stoppedMs;
  }

  next(): Request | undefined {
    if (this.#block.length === 0) this.#draw();
    return this.#block.pop();
  }

  #draw(): void {
    const startMs = performance.now();
    while (this.#block.length < this.#blockLength) {
      const { done, value } = this.#requests.next();
      if (done) break;
      this.#block.push(value);
    }
    this.#block.reverse();
    this.#stoppedMs += performance.now() - startMs;
  }
}

export function* requestsOf(
  { workload, random }: RunSettings,
  settings: PaperSettings,
  phase: WorkPhase,
): Generator<Request> {
  if (phase === 'load') return yield* workload.load(random.fork('load'));
  const requests = workload.requests(random.fork('requests', 0), 0);
  for (let drawn = 0; drawn < settings.requests; drawn++) yield requests.next().value;
}

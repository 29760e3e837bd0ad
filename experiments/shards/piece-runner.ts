import type { Plan } from '../plan/plan-schema.js';
import type { Unit, Units } from '../progress-store/units.js';
import type { RunReport } from '../search/run-report.js';
import type { WorkerPool } from '../worker-pool.js';
import type { Piece } from './search-pieces.js';

const PART_KEY = /^(.*) part \d+\/(\d+)$/;

/** Does pieces on the pool's threads, but for what is finished already. */
export class PieceRunner {
  readonly #pool: WorkerPool;
  readonly #units: Units;
  /** A piece that was begun stays in as many parts as it was, whatever the threads are now. */
  readonly #partCounts = new Map<string, number>();

  constructor(pool: WorkerPool, units: Units) {
    this.#pool = pool;
    this.#units = units;
    for (const key of units.keys()) {
      const match = PART_KEY.exec(key);
      if (match) this.#partCounts.set(match[1], Number(match[2]));
    }
  }

  /** The reports of some pieces of one plan, in their order. */
  run(plan: Plan, pieces: readonly Piece[]): Promise<Unit<RunReport>[]> {
    const { jobs } = this.#pool;
    const wantedParts = pieces.length < 2 * jobs ? jobs : 1;
    return Promise.all(pieces.flatMap((piece) => this.#start(plan, piece, wantedParts)));
  }

  #start(plan: Plan, { result, run, share }: Piece, wantedParts: number): Promise<Unit<RunReport>>[] {
    if (plan.sigkills > 0)
      return [this.#units.once(`result ${result} kill ${run}`, () => this.#pool.run('kill', { plan, run }))];
    const name = `result ${result} run ${run} piece ${share.index + 1}/${share.of}`;
    const parts = this.#partCounts.get(name) ?? wantedParts;
    return Array.from({ length: parts }, (_, part) => {
      // Shares are remainders, so these make up the piece whatever `parts` is in other shards.
      const own = { index: share.index + part * share.of, of: parts * share.of };
      return this.#units.once(`${name} part ${part + 1}/${parts}`, () =>
        this.#pool.run('search', { plan, run, share: own }),
      );
    });
  }
}

import type { AskedTransaction } from '../../oracle/history.js';
import { Ledger } from '../../oracle/ledger.js';
import { FAMILIES } from '../../plan/engine-families.js';
import type { RunSettings } from '../../plan/run-settings.js';
import type { Driver, DriverOptions } from '../subject.js';
import {
  createFamily,
  drawBackupChange,
  drawCheckpointChange,
  drawFamilyChange,
  drawRestore,
  drawUpkeep,
} from './care-operations.js';
import type { DrawOperation, EngineOperation, Workbench } from './engine-operation.js';
import { secondsIn } from './layout.js';
import { drawBatch, drawIngestion, drawTick, drawTwoPhaseStep } from './write-operations.js';

const MIX: readonly (readonly [DrawOperation, number])[] = [
  [drawBatch, 24],
  [drawTwoPhaseStep, 4],
  [drawTick, 3],
  [drawUpkeep, 3],
  [drawIngestion, 2],
  [drawFamilyChange, 2],
  [drawBackupChange, 3],
  [drawCheckpointChange, 2],
  [drawRestore, 2],
];
const DRAWS = MIX.flatMap(([draw, weight]) => Array<DrawOperation>(weight).fill(draw));

export interface DrivenEngine extends Workbench {
  /** The engine's clock. */
  seconds: number;
  /** An operation has failed, and whether it took effect shows only in a recovery. */
  markFailed(error: unknown): void;
}

export function keysOf({ load }: RunSettings): string[] {
  return Array.from({ length: load }, (_, index) => `k${String(index).padStart(3, '0')}`);
}

/** One client that uses every feature of the bare engine which touches the disk. */
export class EngineDriver implements Driver {
  readonly #engine: DrivenEngine;
  readonly #settings: RunSettings;
  readonly #options: DriverOptions;
  readonly #ledger: Ledger;

  constructor(engine: DrivenEngine, settings: RunSettings, options: DriverOptions) {
    this.#engine = engine;
    this.#settings = settings;
    this.#options = options;
    this.#ledger = options.ledger ?? new Ledger();
    engine.seconds = secondsIn(this.#ledger.rows);
  }

  load(): void {
    const names = Object.keys(FAMILIES).slice(1);
    for (const name of names.slice(this.#ledger.expectation.submitted))
      this.#perform(createFamily(name), name === names.at(-1));
  }

  run(count: number): void {
    const { generation } = this.#options;
    const random = this.#settings.random.fork('requests', generation);
    const { scheme, engine } = this.#settings;
    const canRepair = engine.writePolicy !== 'write-prepared';
    const common = { random, keys: keysOf(this.#settings), usesWal: scheme.usesWal, canRepair };
    const goal = this.#ledger.expectation.submitted + count;
    for (let number = 0; this.#ledger.expectation.submitted < goal; number++) {
      const operation = random.pick(DRAWS)({
        ...common,
        rows: this.#ledger.rows,
        label: `g${generation}-r${number}`,
      });
      if (operation !== undefined) this.#perform(operation, false);
    }
  }

  #perform({ description, stages, durability, run }: EngineOperation, endsLoad: boolean): void {
    const [engine, ledger] = [this.#engine, this.#ledger];
    const asked = stages.map(
      (changes): AskedTransaction => ({ description, changes, ...(endsLoad && { endsLoad }) }),
    );
    try {
      if (durability === 'own') engine.database[this.#settings.scheme.usesWal ? 'syncWal' : 'flush']();
      for (const stage of asked) ledger.submit(stage);
      run(engine);
    } catch (error) {
      engine.markFailed(error);
      throw error;
    }
    const first = ledger.expectation.submitted - asked.length + 1;
    for (const [at, stage] of asked.entries())
      ledger.acknowledge(stage, first + at, durability === 'logged' ? Number.POSITIVE_INFINITY : 0);
    engine.seconds = secondsIn(ledger.rows);
    this.#options.onCommit?.();
  }
}

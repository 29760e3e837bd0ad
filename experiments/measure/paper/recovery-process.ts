/** A program: loads its modules, times one recovery when it is told to, and is judged when told again. */

import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { deserialize } from 'node:v8';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import type { LoadedModule } from '../../plan/modules/load-modules.js';
import { realDiskScheduler } from '../../subjects/host/real-disk.js';
import { type JudgedRecovery, judgeRecovery } from './crash-files.js';
import { MeasuredStore } from './measured-store.js';
import { type Setup, storeSettings } from './setup.js';

export interface RecoveryOrder {
  readonly setup: Setup;
  readonly directory: string;
  /** The file with the `StoredCrash`. */
  readonly expectation: string;
  readonly modules: readonly LoadedModule[];
}

export interface RecoveryAnswer extends JudgedRecovery {
  readonly milliseconds: number;
}

/** Tells the parent that this process is idle, and waits for its turn. */
async function nextTurn(): Promise<void> {
  process.send?.('idle');
  await once(process, 'message');
}

process.once('disconnect', () => process.exit());
const order: RecoveryOrder = JSON.parse(process.argv[2]);
// The loader takes as long to load as the engine does.
if (order.modules.length > 0)
  await (await import('../../plan/modules/load-modules.js')).loadSameModules(order.modules);
const run = storeSettings(order.setup);
const place = { disk: new RealFileSystem(), directory: order.directory, scheduler: realDiskScheduler() };

await nextTurn();
let outcome: () => MeasuredStore;
let milliseconds = 0;
try {
  const startMs = performance.now();
  const measured = new MeasuredStore(run, place);
  milliseconds = performance.now() - startMs;
  measured.store.waitForBackgroundWork();
  outcome = () => measured;
} catch (error) {
  outcome = () => {
    throw error;
  };
}

await nextTurn();
const judged = judgeRecovery(run, outcome, deserialize(readFileSync(order.expectation)));
process.send?.({ ...judged, milliseconds } satisfies RecoveryAnswer, () => process.exit());

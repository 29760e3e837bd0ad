import { type LoadedModule, loadSameModules } from '../../plan/modules/load-modules.js';
import { type Counted, countRun } from './counted-run.js';
import { countPeriods } from './crash-periods.js';
import type { Setup } from './setup.js';

export interface CountingOrder {
  readonly setup: Setup;
  readonly keepIn?: string;
  readonly modules: readonly LoadedModule[];
}

/** The entry of a thread that does the work on the simulator. */
export default async function count({ setup, keepIn, modules }: CountingOrder): Promise<Counted> {
  await loadSameModules(modules);
  return setup.settings.states > 0 ? countPeriods(setup) : countRun(setup, keepIn);
}

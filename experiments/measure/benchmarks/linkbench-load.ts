import { Store } from '../../../engine/relational/store.js';
import { tableShapes } from '../../oracle/table-shapes.js';
import type { Plan } from '../../plan/plan-schema.js';
import { runSettings } from '../../plan/run-settings.js';
import { realDiskSettings } from '../../subjects/host/real-disk.js';
import { storeOptions } from '../../subjects/store/store-subject.js';
import { WorkloadDriver } from '../../subjects/store/workload-driver.js';
import { type Rate, timed } from './rate.js';

/** Commits of a plan's load on the real disk, until the background work that it made due is done. */
export async function loadRate(plan: Plan, directory: string): Promise<Rate> {
  const settings = runSettings(plan, 0);
  const disk = realDiskSettings();
  const store = Store.open(directory, { ...storeOptions(settings), ...disk });
  try {
    return await timed(() => {
      let commits = 0;
      new WorkloadDriver(store, settings, tableShapes(settings.workload), {
        generation: 0,
        contention: { lockWaits: 0, deadlocks: 0, conflicts: 0, rollbacks: 0 },
        onCommit: () => commits++,
      }).load();
      store.waitForBackgroundWork();
      return commits;
    });
  } finally {
    store.close();
    disk.close();
  }
}

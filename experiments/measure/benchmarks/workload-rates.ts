import { Store } from '../../../engine/relational/store.js';
import { tableShapes } from '../../oracle/table-shapes.js';
import type { Plan } from '../../plan/plan-schema.js';
import { runSettings } from '../../plan/run-settings.js';
import { runExperiment } from '../../runner/runner.js';
import { RunSearch } from '../../subjects/crashes/run-search.js';
import { realDiskSettings } from '../../subjects/host/real-disk.js';
import { storeOptions } from '../../subjects/store/store-subject.js';
import { WorkloadDriver } from '../../subjects/store/workload-driver.js';
import { type Rate, timed } from './rate.js';

/** The search as `crash` runs it, from the start of its threads to its tally. Counts distinct states. */
export function searchRate(plan: Plan, jobs: number, scratch: string): Promise<Rate> {
  return timed(async () => {
    const { summary } = await runExperiment({ name: '', description: '', plans: [plan] }, { jobs, scratch });
    const [{ states, violations }] = summary.results;
    if (violations > 0) throw new Error(`${violations} crash states failed under ${plan.scheme}`);
    return states;
  });
}

/** Records the run, and builds, recovers and judges the same states, but does no more work on them. */
export function recoveryRate(plan: Plan): Promise<Rate> {
  return timed(() => {
    const run = new RunSearch(plan, 0);
    const { moments } = run.recorded.trace;
    let states = 0;
    for (const { point, image } of run.search(plan.maxStates).states()) {
      if (run.checker.judge({ image, expectation: moments[point.cut].expectation }) !== undefined)
        throw new Error(`a crash state failed under ${plan.scheme}`);
      states++;
    }
    return states;
  });
}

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

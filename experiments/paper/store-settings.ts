import { skewedWorkload } from '../../workloads/skewed.js';
import type { Plan } from '../plan/plan-schema.js';
import { type RunSettings, runSettings } from '../plan/run-settings.js';
import type { PaperSettings } from './paper-experiment.js';

/** Only the paper's experiments can name it, since a plan has no setting for its skew. */
export const SKEWED_WORKLOAD = 'skewed';

export function storeSettings({ plan, settings }: { plan: Plan; settings: PaperSettings }): RunSettings {
  const usual = runSettings(plan, 0);
  if (settings.workload !== SKEWED_WORKLOAD) return usual;
  return { ...usual, workload: skewedWorkload(settings, settings.skew) };
}

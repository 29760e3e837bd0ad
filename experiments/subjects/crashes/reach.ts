/** How far a search reached into the store: the rare branches that it took, and the syncs that it saw. */

import { declaredMarks, takeReachedMarks } from '../../../engine/lsm/marks.js';
import type { Interceptor } from '../../../faultfs/disk/intercepted-file-system.js';
import { findScheme } from '../../plan/modules/catalog.js';
import { ENGINE_WORKLOAD, type Plan } from '../../plan/plan-schema.js';
import { syncSite } from './call-sites.js';

export interface Reach {
  readonly marks: readonly string[];
  /** Only under `auditSyncs`. */
  readonly syncSites: readonly string[];
}

const syncSites = new Set<string>();

/** What this thread has reached since it was last asked, together with `earlier`. */
export function takeReach(earlier?: Reach): Reach {
  const reach = {
    marks: [...new Set([...(earlier?.marks ?? []), ...takeReachedMarks()])],
    syncSites: [...new Set([...(earlier?.syncSites ?? []), ...syncSites])],
  };
  syncSites.clear();
  return reach;
}

/** Notes where each sync comes from. Those from `dropped` report success and do nothing. */
export function auditingSyncs(dropped: string | undefined): Interceptor {
  return ({ name }, proceed) => {
    const source = (name === 'sync' || name === 'syncDirectory') && syncSite();
    if (!source) return proceed();
    const site = `${name === 'sync' ? 'file' : 'directory'} sync at ${source}`;
    syncSites.add(site);
    return site === dropped ? (undefined as never) : proceed();
  };
}

/** Of the branches that the plan's store has, those that are not among the `reached`. */
export function unreachedMarks({ scheme, workload, engine }: Plan, reached: ReadonlySet<string>): string[] {
  const { usesWal, databaseOptions } = findScheme(scheme) ?? {};
  const isBare = workload === ENGINE_WORKLOAD;
  const has: Record<string, unknown> = {
    [scheme.startsWith('pasv') ? 'pasv' : scheme]: true,
    WAL: usesWal,
    binlog: !isBare,
    'two-phase commit': scheme === 'wal',
    'atomic flush': databaseOptions?.atomicFlush || engine.atomicFlush || (isBare && scheme === 'wal-off'),
    replay: !usesWal && scheme !== 'wal-off-unsafe',
    purge: scheme !== 'wal-off',
  };
  return declaredMarks()
    .filter(({ name, needs }) => !reached.has(name) && needs.every((need) => has[need]))
    .map(({ name }) => name)
    .sort();
}

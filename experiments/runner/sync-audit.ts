/** `--audit-syncs` for a store: takes away the syncs of each call site in turn, and searches until a state fails. */
import type { SyncAudit } from '../../analysis/results/results.js';
import type { RunReport } from '../subjects/crashes/search-task.js';
import { type Piece, runPieces } from './pieces.js';
import type { Units } from './progress/units.js';
import type { WorkerPool } from './worker-pool.js';

/** `reports` are those of the `pieces` with every sync in place, and have no violation. */
export async function auditSyncs(
  pieces: readonly Piece[],
  reports: readonly RunReport[],
  pool: WorkerPool,
  units: Units,
): Promise<SyncAudit> {
  const sitesOf = ({ reach }: RunReport): readonly string[] => reach?.syncSites ?? [];
  const sites = [...new Set(reports.flatMap(sitesOf))];
  const audit: SyncAudit[number][] = [];
  for (const sync of sites.sort(new Intl.Collator('en', { numeric: true }).compare)) {
    // The other pieces would only do what they did before.
    const affected = pieces
      .filter((_, at) => sitesOf(reports[at]).includes(sync))
      .map((piece) => ({ ...piece, plan: { ...piece.plan, droppedSync: sync } }));
    const states = (await runPieces(affected, pool, units, true)).flatMap(({ value }) => value.states);
    const failed = states.find((state) => state.failed)?.failed;
    const neededBy = failed && `${failed.cause}${failed.theme === undefined ? '' : ` (${failed.theme})`}`;
    audit.push({ sync, neededBy: neededBy ?? null, states: states.length });
  }
  return audit;
}

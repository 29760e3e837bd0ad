/** What `--audit-syncs` found, for a store and for a program. */
import type { SyncAudit } from '../results/results.js';
import { counted, formatCount } from '../wording.js';
import { type Block, countColumn, note, paragraph, type Section, tableOf } from './document/document.js';

/** What each audit is of, and the audit. */
export type Audits = readonly (readonly [label: string, audit: SyncAudit | null | undefined])[];

const NO_PROOF =
  'That no crash was found is no proof: other requests, faults or models may need that sync. Each was taken away ' +
  'alone, so of two that cover for each other only one can go.';

export function auditBlocks(audits: Audits): Block[] {
  const blocks = audits.flatMap(([label, audit]): Block[] => {
    if (audit === undefined) return [];
    if (audit === null) return [paragraph(`${label}: no audit, as states fail with every sync in place.`)];
    if (audit.length === 0) return [paragraph(`${label}: there is no sync to take away.`)];
    const needed = audit.filter(({ neededBy }) => neededBy !== null).length;
    const doubt = needed === 0 ? ' If that is a surprise, check that the verification can fail at all.' : '';
    return [
      paragraph(
        `${label}: some crash needs ${formatCount(needed)} of ${counted(audit.length, 'sync')}.${doubt}`,
      ),
      tableOf(audit, [
        { heading: 'taken away', cell: ({ sync }) => sync },
        countColumn('states', ({ states }) => states),
        { heading: 'first crash that fails', words: true, cell: ({ neededBy }) => neededBy ?? 'NONE FOUND' },
      ]),
    ];
  });
  const hasSpare = audits.some(([, audit]) => audit?.some(({ neededBy }) => neededBy === null));
  return hasSpare ? [...blocks, note(NO_PROOF)] : blocks;
}

export function auditSections(audits: Audits): Section[] {
  const blocks = auditBlocks(audits);
  return blocks.length === 0 ? [] : [{ id: 'syncs', heading: 'Which syncs are needed', blocks }];
}

import { readFileSync } from 'node:fs';
import type { Phase } from '../../../analysis/results/results.js';
import type { AskedTransaction, Expectation, SeenItem } from '../../oracle/ledger.js';
import type { Plan } from '../../plan/plan-schema.js';

/** What a process that is to be killed is told. */
export interface VictimOrders {
  readonly plan: Plan;
  readonly run: number;
  readonly directory: string;
  readonly journal: string;
  /** It dies at this call that changes the disk, counted from 1, or when it has nothing more to do. */
  readonly nth: number;
  readonly when: 'before' | 'after';
  readonly recoverOnly: boolean;
}

/** The victim writes one of these a line, each before it goes on. A SIGKILL loses nothing that was written. */
export type JournalEntry =
  | { readonly submitted: AskedTransaction }
  | { readonly applied: number; readonly items: readonly SeenItem[] }
  | { readonly acknowledged: number; readonly promised: number }
  | { readonly call: string; readonly phase: Phase }
  | { readonly killedIn: Phase }
  | { readonly failed: string; readonly byMachine: boolean };

export function readJournal(path: string): JournalEntry[] {
  const lines = readFileSync(path, 'utf8').split('\n');
  return lines.slice(0, -1).map((line) => JSON.parse(line) as JournalEntry);
}

export function expectationOf(journal: readonly JournalEntry[]): Expectation {
  const history: AskedTransaction[] = [];
  let promised = 0;
  for (const entry of journal) {
    if ('submitted' in entry) history.push(entry.submitted);
    else if ('applied' in entry) history[entry.applied - 1].items = entry.items;
    else if ('promised' in entry) promised = entry.promised;
  }
  return { history, promised, submitted: history.length };
}

export function changesDisk({ name }: { readonly name: string }): boolean {
  return name !== 'read' && name !== 'open';
}

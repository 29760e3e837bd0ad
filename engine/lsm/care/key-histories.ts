import type { Comparator } from '../encoding/comparator.js';
import { compareUserKeys } from '../version/version.js';
import type { Item } from './table-scan.js';

/** Items in the order of their internal keys. */
export interface SortedRun {
  readonly smallest: Uint8Array;
  items(): Iterator<Item, void>;
}

export interface Sighting<Run> extends Item {
  readonly run: Run;
}

interface Cursor<Run> {
  readonly run: Run;
  readonly rank: number;
  readonly rest: Iterator<Item, void>;
  head: Item | undefined;
}

/**
 * For each user key in turn, its items from all runs, run by run in the order given. Runs may repeat each
 * other's items. One is open only while the keys are in its range, so there may be thousands.
 */
export function* keyHistories<Run extends SortedRun>(
  comparator: Comparator,
  runs: readonly Run[],
): Generator<Sighting<Run>[], void> {
  const compare = (a: Uint8Array, b: Uint8Array) => compareUserKeys(comparator, a, b);
  const waiting = runs
    .map((run, rank) => ({ run, rank }))
    .sort((a, b) => compare(b.run.smallest, a.run.smallest));
  let open: Cursor<Run>[] = [];
  try {
    while (open.length > 0 || waiting.length > 0) {
      let key = waiting.at(-1)?.run.smallest ?? (open[0].head as Item).key;
      for (const { head } of open) if (head !== undefined && compare(head.key, key) < 0) key = head.key;
      for (let next = waiting.at(-1); next && compare(next.run.smallest, key) === 0; next = waiting.at(-1)) {
        waiting.pop();
        const rest = next.run.items();
        open.push({ ...next, rest, head: rest.next().value ?? undefined });
        open.sort((a, b) => a.rank - b.rank);
      }
      const history: Sighting<Run>[] = [];
      for (const cursor of open) {
        while (cursor.head !== undefined && compare(cursor.head.key, key) <= 0) {
          history.push({ key: cursor.head.key, value: cursor.head.value, run: cursor.run });
          cursor.head = cursor.rest.next().value ?? undefined;
        }
      }
      open = open.filter(({ head }) => head !== undefined);
      if (history.length > 0) yield history;
    }
  } finally {
    for (const { rest } of open) rest.return?.();
  }
}

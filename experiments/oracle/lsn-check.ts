import type { AskedTransaction, SeenItem } from './history.js';

export interface MovedItem {
  readonly first: number | undefined;
  readonly now: number;
}

/** The recovered items whose LSN is not that of the last write to their key among the first `prefix`. */
export function movedItems(
  items: readonly SeenItem[],
  history: readonly AskedTransaction[],
  prefix: number,
): MovedItem[] {
  const firstLsns = new Map<string, number>();
  for (let at = 0; at < prefix; at++)
    for (const item of history[at].items ?? []) firstLsns.set(item[0], item[1]);
  const newFrom = firstUnseenLsn(history, prefix);
  return items
    .filter((item) => !(item[1] >= newFrom || firstLsns.get(item[0]) === item[1]))
    .map(([name, now]) => ({ first: firstLsns.get(name), now }));
}

/** The first `prefix` transactions. Those that only recovery ever applied had their first LSNs there. */
export function withRecoveredItems(
  items: readonly SeenItem[],
  history: readonly AskedTransaction[],
  prefix: number,
): AskedTransaction[] {
  const newFrom = firstUnseenLsn(history, prefix);
  return history.slice(0, prefix).map((transaction, at) => {
    if (transaction.items !== undefined) return transaction;
    return { ...transaction, items: at === prefix - 1 ? items.filter(([, lsn]) => lsn >= newFrom) : [] };
  });
}

/** Transactions that were never applied come last, after every LSN that was seen. */
function firstUnseenLsn(history: readonly AskedTransaction[], prefix: number): number {
  if (prefix === 0 || history[prefix - 1].items !== undefined) return Number.POSITIVE_INFINITY;
  let last = 0;
  for (let at = 0; at < prefix; at++)
    for (const [, lsn] of history[at].items ?? []) last = Math.max(last, lsn);
  return last + 1;
}

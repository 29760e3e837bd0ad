import type { Row } from '../../engine/relational/schema.js';
import type { Transaction } from '../../engine/relational/transaction.js';
import type { Steps } from '../../engine/transactions/steps.js';
import { COUNT, HIDDEN, LINK, LINK_INDEX, type LinkList, VISIBLE } from './tables.js';

/** The most links that one list request returns. */
export const PAGE_LINKS = 10_000;

export function visibleLink(list: LinkList, id2: number, data: Uint8Array, timeMs: number): Row {
  return {
    id1: list.id1,
    id2,
    link_type: list.linkType,
    visibility: VISIBLE,
    data,
    time: timeMs,
    version: 0,
  };
}

/** Adds or overwrites a link. Like `hideLink` it locks one link and then one count, so neither deadlocks. */
export function* upsertLink(
  transaction: Transaction,
  list: LinkList,
  id2: number,
  data: Uint8Array,
  timeMs: number,
): Steps {
  const before = yield* transaction.getForUpdate(LINK.name, [list.linkType, list.id1, id2]);
  yield* transaction.put(LINK.name, visibleLink(list, id2, data, timeMs));
  if (before?.visibility !== VISIBLE) yield* changeCount(transaction, list, 1, timeMs);
}

export function* hideLink(transaction: Transaction, list: LinkList, id2: number, timeMs: number): Steps {
  const before = yield* transaction.getForUpdate(LINK.name, [list.linkType, list.id1, id2]);
  if (before?.visibility !== VISIBLE) return;
  yield* transaction.put(LINK.name, { ...before, visibility: HIDDEN });
  yield* changeCount(transaction, list, -1, timeMs);
}

export function countLinks(transaction: Transaction, list: LinkList): number {
  return Number(transaction.get(COUNT.name, [list.id1, list.linkType])?.count ?? 0);
}

/** Those that exist, hidden or not. */
export function getLinks(transaction: Transaction, list: LinkList, id2s: readonly number[]): Row[] {
  const links = id2s.map((id2) => transaction.get(LINK.name, [list.linkType, list.id1, id2]));
  return links.filter((link) => link !== undefined);
}

/** A page of visible links, newest first. `afterMs` is the time of the last link on the page before. */
export function getLinkList(transaction: Transaction, list: LinkList, afterMs?: number): Row[] {
  const scan = { index: LINK_INDEX, prefix: [list.id1, list.linkType, VISIBLE], descending: true };
  if (afterMs === undefined) return transaction.scan(LINK.name, { ...scan, limit: PAGE_LINKS });
  return transaction.scan(LINK.name, { ...scan, to: [afterMs], limit: PAGE_LINKS + 1 }).slice(1);
}

function* changeCount(transaction: Transaction, list: LinkList, change: 1 | -1, timeMs: number): Steps {
  const before = yield* transaction.getForUpdate(COUNT.name, [list.id1, list.linkType]);
  yield* transaction.put(COUNT.name, {
    id: list.id1,
    link_type: list.linkType,
    // A partly loaded graph has links that no count covers yet.
    count: Math.max(0, Number(before?.count ?? 0) + change),
    time: timeMs,
    version: before === undefined ? 0 : Number(before.version) + 1,
  });
}

import type { Row } from '../../engine/relational/schema.js';
import type { Transaction } from '../../engine/relational/transaction.js';
import type { Steps } from '../../engine/transactions/steps.js';
import { nodeTimeSeconds } from './clock.js';
import { NODE, NODE_TYPE } from './tables.js';

export function newNode(id: number, data: Uint8Array, timeMs: number): Row {
  return { id, type: NODE_TYPE, version: 1, time: nodeTimeSeconds(timeMs), data };
}

export function* addNode(transaction: Transaction, id: number, data: Uint8Array, timeMs: number): Steps {
  // `insert` would fail when a commit that reported an error took effect and is tried again.
  yield* transaction.put(NODE.name, newNode(id, data, timeMs));
}

/** As in LinkBench, the version becomes 2 and stays there. */
export function* updateNode(transaction: Transaction, id: number, data: Uint8Array, timeMs: number): Steps {
  const before = yield* transaction.getForUpdate(NODE.name, [id]);
  if (before === undefined) return;
  yield* transaction.put(NODE.name, { ...before, version: 2, time: nodeTimeSeconds(timeMs), data });
}

/** The node's links and counts stay. */
export function* deleteNode(transaction: Transaction, id: number): Steps {
  yield* transaction.delete(NODE.name, [id]);
}

import type { Transaction } from '../engine/relational/transaction.js';
import type { Request } from './workload.js';

export function writeRequest(operation: string, subject: string, run: Request['run']): Request {
  return { operation, description: `${operation} ${subject}`, writes: true, run };
}

export function readRequest(
  operation: string,
  subject: string,
  read: (transaction: Transaction) => void,
): Request {
  return {
    operation,
    description: `${operation} ${subject}`,
    writes: false,
    // biome-ignore lint/correctness/useYield: reads take no locks, so they never wait.
    *run(transaction) {
      read(transaction);
    },
  };
}

import assert from 'node:assert/strict';
import { scan, write } from '../lsm/database.fixture.js';
import { utf8 } from '../lsm/encoding/coding.js';
import { EngineError } from '../lsm/errors.js';
import type { WritePolicy } from '../lsm/options/options.js';
import { runClients, type Steps } from './steps.js';
import type { Transaction } from './transaction.js';
import { ISOLATION_LEVELS, type IsolationLevel } from './transaction-options.js';
import { DEFAULT, get, optimistic, pessimistic, rowsOf, textOf } from './transactions.fixture.js';

interface Anomaly {
  /** Two transactions, from x=1 and y=1. `x?` reads, `x?!` reads for update, `*` scans, and `x=2` writes. */
  readonly scripts: readonly [string, string];
  /** `reads` has what each transaction read, and `rows` the final state. */
  happened(run: { reads: string[]; rows: string; bothCommitted: boolean }): boolean;
}

/** Each committed a write on the strength of a value that the other replaced. */
const bothUsedStale: Anomaly['happened'] = ({ reads, bothCommitted }) =>
  bothCommitted && reads.join() === '1,1';

export const ANOMALIES: Readonly<Record<string, Anomaly>> = {
  'dirty write': { scripts: ['x=2 y=2', 'x=3 y=3'], happened: ({ rows }) => /x=2 y=3|x=3 y=2/.test(rows) },
  'dirty read': { scripts: ['x=2 rollback', 'x? *'], happened: ({ reads }) => reads[1].includes('2') },
  'lost update': { scripts: ['x? x=2', 'x? x=3'], happened: bothUsedStale },
  'lost update, reading for update': { scripts: ['x?! x=2', 'x?! x=3'], happened: bothUsedStale },
  'read skew': { scripts: ['x? y?', 'x=2 y=2'], happened: ({ reads }) => reads[0] === '1 2' },
  'write skew': { scripts: ['x? y=0', 'y? x=0'], happened: bothUsedStale },
  'write skew, reading for update': { scripts: ['x?! y=0', 'y?! x=0'], happened: bothUsedStale },
  phantom: { scripts: ['* *', 'z=1'], happened: ({ reads }) => reads[0] === 'x=1+y=1 x=1+y=1+z=1' },
  'write skew on a range': {
    scripts: ['* v=1', '* w=1'],
    happened: ({ reads, bothCommitted }) => bothCommitted && reads[0] === reads[1],
  },
};

/** The anomaly's row of the table: pessimistic, then optimistic, each at both levels. */
export function anomalyRow(name: string, policy: WritePolicy): string {
  const cells = [policy, undefined].flatMap((each) =>
    ISOLATION_LEVELS.map((level) => (isPossible(ANOMALIES[name], each, level) ? 'possible' : 'prevented')),
  );
  return `| ${[name, ...cells].join(' | ')} |`;
}

/** Tries every interleaving. No policy stands for optimistic transactions. */
function isPossible(anomaly: Anomaly, policy: WritePolicy | undefined, isolation: IsolationLevel): boolean {
  const store = policy === undefined ? optimistic() : pessimistic(policy);
  let commits = 0;
  for (const schedules: number[][] = [[]]; schedules.length > 0; ) {
    const choices = schedules.pop() as number[];
    write(store.database, 'x=1 y=1 v- w- z-');
    const transactions = anomaly.scripts.map(() => store.beginTransaction({}, { isolation }));
    const reads: string[][] = [[], []];
    if (policy !== undefined) for (const [index, each] of transactions.entries()) each.setName(`${index}`);
    let turn = 0;
    runClients(
      transactions.map((each, index) => client(each, anomaly.scripts[index], reads[index])),
      () => {
        if (turn === choices.length) {
          schedules.push([...choices, 1]);
          choices.push(0);
        }
        return choices[turn++];
      },
    );
    const committed = transactions.filter(({ state }) => state === 'committed').length;
    commits += committed;
    const run = { reads: reads.map((each) => each.join(' ')), bothCommitted: committed === 2 };
    if (anomaly.happened({ ...run, rows: scan(store.database).join(' ') })) return true;
  }
  assert.ok(commits > 0, 'nothing ever committed');
  return false;
}

function* client(transaction: Transaction, script: string, reads: string[]): Steps {
  const words = script.split(' ');
  try {
    for (const word of words.filter((each) => each !== 'rollback')) {
      const key = utf8(word[0]);
      if (word === '*') reads.push(rowsOf(transaction.iterator(DEFAULT)).join('+'));
      else if (word.endsWith('?')) reads.push(`${get(transaction, word[0])}`);
      else if (word.endsWith('!')) reads.push(`${textOf(yield* transaction.getForUpdate(DEFAULT, key))}`);
      else yield* transaction.put(DEFAULT, key, utf8(word.slice(2)));
      yield () => true;
    }
    if (transaction.name !== undefined) {
      transaction.prepare();
      yield () => true;
    }
    transaction[words.includes('rollback') ? 'rollback' : 'commit']();
  } catch (error) {
    if (!(error instanceof EngineError) || !['busy', 'timed-out'].includes(error.code)) throw error;
    transaction.rollback();
  }
}

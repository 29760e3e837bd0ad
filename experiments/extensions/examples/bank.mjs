import { writeRequest } from 'powercut/workloads';

const OPENING_BALANCE = 100;

/** @type {import('powercut/workloads').TableDefinition} */
const account = {
  name: 'account',
  columns: [
    { name: 'id', type: 'int32' },
    { name: 'balance', type: 'int64' },
  ],
  primaryKey: { columns: ['id'], columnFamily: 'accounts' },
  indexes: [{ name: 'by_balance', columns: ['balance'], columnFamily: 'balances' }],
};

/** @param {number} id */
const open = (id) =>
  writeRequest('open', `${id}`, function* (transaction) {
    yield* transaction.insert('account', { id, balance: OPENING_BALANCE });
  });

/** @param {number} from @param {number} to @param {number} amount */
const transfer = (from, to, amount) =>
  writeRequest('transfer', `${amount} from ${from} to ${to}`, function* (transaction) {
    const payer = yield* transaction.getForUpdate('account', [from]);
    yield* transaction.put('account', { id: from, balance: Number(payer?.balance) - amount });
    const payee = yield* transaction.getForUpdate('account', [to]);
    yield* transaction.put('account', { id: to, balance: Number(payee?.balance) + amount });
  });

/** @type {import('powercut/workloads').WorkloadDefinition[]} */
export const workloads = [
  {
    name: 'bank',
    description: 'Transfers between accounts, whose total never changes',
    defaultLoad: 10,
    create: ({ load }) => ({
      tables: [account],
      load: () => Array.from({ length: load }, (_, id) => open(id)),
      *requests(random) {
        for (;;) yield transfer(random.below(load), random.below(load), random.between(1, 50));
      },
      brokenInvariants(rows) {
        const total = rows('account').reduce((sum, row) => sum + Number(row.balance), 0);
        return total === load * OPENING_BALANCE ? [] : [`the accounts hold ${total}`];
      },
    }),
  },
];

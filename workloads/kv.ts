import type { Row, TableDefinition } from '../engine/relational/schema.js';
import type { Transaction } from '../engine/relational/transaction.js';
import type { Steps } from '../engine/transactions/steps.js';
import type { Random } from '../faultfs/random.js';
import { LoadBatch } from './load-batch.js';
import { readRequest, writeRequest } from './request.js';
import { checkSettings, loadBatchRows } from './settings.js';
import { WeightedChoice } from './weighted-choice.js';
import type { Request, SchemaChange, Workload, WorkloadDefinition, WorkloadSettings } from './workload.js';

/** Money moves between accounts and holds, so half a transaction changes the total. */
export const KV: WorkloadDefinition = {
  name: 'kv',
  description: 'Transfers between a few accounts; each value names the request that wrote it',
  defaultLoad: 40,
  create: (settings) => new KvWorkload(settings),
};

const KEY = { name: 'key', type: 'text' } as const;
const VALUE = { name: 'value', type: 'text' } as const;
const BALANCE = { name: 'balance', type: 'int64' } as const;
const PADDING = { name: 'padding', type: 'text' } as const;

/** Written by every transaction. */
const ACCOUNT: TableDefinition = {
  name: 'account',
  columns: [KEY, VALUE, BALANCE, PADDING],
  primaryKey: { columns: ['key'], columnFamily: 'account_primary' },
  indexes: [{ name: 'by_balance', columns: ['balance'], columnFamily: 'account_secondary' }],
};

/** Money set aside. Its rows are only ever inserted and deleted, so each write changes the row count. */
const HOLD: TableDefinition = {
  name: 'hold',
  columns: [KEY, VALUE, BALANCE, PADDING],
  primaryKey: { columns: ['key'], columnFamily: 'hold_primary' },
  countRows: true,
};

/** Written only by the load: an idle column family, whose memtable never fills again. */
const OWNER: TableDefinition = {
  name: 'owner',
  columns: [KEY, VALUE, PADDING],
  primaryKey: { columns: ['key'], columnFamily: 'owner_primary' },
};

/** Loaded, dropped and created again, after which it must stay empty. */
const DRAFT: TableDefinition = {
  ...OWNER,
  name: 'draft',
  primaryKey: { columns: ['key'], columnFamily: 'draft_primary' },
};

const HOLD_INDEX = { name: 'by_value', columns: ['value'], columnFamily: 'hold_secondary' };
const SCHEMA_CHANGES: readonly SchemaChange[] = [
  { type: 'create index', table: HOLD.name, definition: HOLD_INDEX },
  { type: 'drop table', table: DRAFT.name },
  { type: 'drop index', table: HOLD.name, index: HOLD_INDEX.name },
  { type: 'create index', table: HOLD.name, definition: HOLD_INDEX },
  { type: 'create table', definition: DRAFT },
];

const OPENING_BALANCE = 100;
const MAX_AMOUNT = 50;
const LONG_ROW_SHARE = 0.04;

const OPERATIONS = new WeightedChoice({
  overwrite: 15,
  transfer: 30,
  relay: 5,
  'toggle-holds': 30,
  'toggle-hold-twice': 5,
  get: 10,
  'list-richest': 5,
});

/** What one write puts into a row, besides its balance. */
interface Content {
  readonly key: string;
  readonly value: string;
  readonly padding: string;
}

interface Posting {
  readonly content: Content;
  readonly amount: number;
}

class KvWorkload implements Workload {
  readonly tables: TableDefinition[];
  readonly schemaChanges = SCHEMA_CHANGES;
  readonly #keyCount: number;
  readonly #keyDigits: number;
  readonly #batchRows: number;

  constructor(settings: WorkloadSettings) {
    checkSettings(settings);
    const columnFamily = settings.columnFamilies?.owner ?? OWNER.primaryKey.columnFamily;
    this.tables = [ACCOUNT, HOLD, { ...OWNER, primaryKey: { ...OWNER.primaryKey, columnFamily } }, DRAFT];
    this.#keyCount = settings.load;
    this.#keyDigits = Math.max(3, String(settings.load - 1).length);
    this.#batchRows = loadBatchRows(settings);
  }

  *load(random: Random): Generator<Request> {
    const batch = new LoadBatch('load', this.#batchRows);
    for (let index = 0; index < this.#keyCount; index++) {
      const content = (prefix: string) => drawContent(random, this.#key(prefix, index), 'load');
      yield* batch.add(ACCOUNT, { ...content('k'), balance: OPENING_BALANCE });
      // With every other hold in place, deletes are as frequent as inserts from the first request on.
      if (index % 2 === 0) yield* batch.add(HOLD, { ...content('h'), balance: OPENING_BALANCE });
      yield* batch.add(OWNER, { ...content('k') });
      if (index % 4 === 0) yield* batch.add(DRAFT, { ...content('d') });
    }
    yield* batch.drain();
  }

  *requests(random: Random, generation: number): Generator<Request, never> {
    for (let number = 0; ; number++) yield this.#drawRequest(random, `g${generation}-r${number}`);
  }

  brokenInvariants(rows: (table: string) => readonly Row[]): string[] {
    const broken: string[] = [];
    for (const { name } of [ACCOUNT, OWNER]) {
      const { length } = rows(name);
      if (length !== this.#keyCount) broken.push(`${name} has ${length} rows, not ${this.#keyCount}`);
    }
    const total = totalBalance(rows(ACCOUNT.name)) + totalBalance(rows(HOLD.name));
    const loaded = (this.#keyCount + Math.ceil(this.#keyCount / 2)) * OPENING_BALANCE;
    if (total !== loaded) broken.push(`the balances of accounts and holds add up to ${total}, not ${loaded}`);
    return broken;
  }

  #drawRequest(random: Random, value: string): Request {
    const operation = OPERATIONS.draw(random);
    const keys = (prefix: string, count: number) => this.#drawKeys(random, prefix, count);
    const drawAmount = () => random.between(1, MAX_AMOUNT);
    const posting = (key: string, amount: number, suffix = ''): Posting => ({
      content: drawContent(random, key, value + suffix),
      amount,
    });
    const [account, ...others] = keys('k', 4);
    switch (operation) {
      case 'overwrite':
        return postRequest(operation, value, [posting(account, 0)]);
      case 'transfer': {
        const credits = others.slice(0, random.between(1, 3)).map((key) => posting(key, drawAmount()));
        const debit = -credits.reduce((sum, credit) => sum + credit.amount, 0);
        return postRequest(operation, value, [posting(account, debit), ...credits]);
      }
      case 'relay': {
        // The account in the middle keeps a fee, or losing both of its writes would not change the total.
        const [passedOn, fee] = [drawAmount(), drawAmount()];
        return postRequest(operation, value, [
          posting(account, -passedOn - fee),
          posting(others[0], passedOn + fee, '-first'),
          posting(others[0], -passedOn),
          posting(others[1], passedOn),
        ]);
      }
      case 'toggle-holds': {
        const holds = keys('h', random.between(1, 2)).map((key) => posting(key, drawAmount()));
        return toggleRequest(operation, drawContent(random, account, value), holds);
      }
      case 'toggle-hold-twice': {
        const [key] = keys('h', 1);
        const holds = [posting(key, drawAmount(), '-first'), posting(key, drawAmount())];
        return toggleRequest(operation, drawContent(random, account, value), holds);
      }
      case 'get':
        return readRequest(operation, account, (transaction) => {
          transaction.get(ACCOUNT.name, [account]);
          transaction.get(OWNER.name, [account]);
        });
      case 'list-richest':
        return readRequest(operation, 'accounts', (transaction) => {
          transaction.scan(ACCOUNT.name, { index: 'by_balance', descending: true, limit: 5 });
        });
    }
  }

  /** Distinct keys, as far as the load has that many. */
  #drawKeys(random: Random, prefix: string, count: number): string[] {
    const keys: string[] = [];
    while (keys.length < count) {
      const key = this.#key(prefix, random.below(this.#keyCount));
      if (!keys.includes(key) || keys.length >= this.#keyCount) keys.push(key);
    }
    return keys;
  }

  #key(prefix: string, index: number): string {
    return prefix + String(index).padStart(this.#keyDigits, '0');
  }
}

function drawContent(random: Random, key: string, value: string): Content {
  // A long row spans sectors, so it can be torn. Repeating the value lets any piece name its writer.
  const length = random.chance(LONG_ROW_SHARE) ? random.between(600, 1500) : random.between(12, 80);
  return { key, value, padding: ''.padEnd(length, `${value}.`) };
}

function postRequest(operation: string, value: string, postings: readonly Posting[]): Request {
  const changes = postings.map(({ content, amount }) => `${content.key} ${amount < 0 ? '' : '+'}${amount}`);
  return writeRequest(operation, `${value}: ${changes.join(', ')}`, function* (transaction) {
    yield* lockInOrder(transaction, ACCOUNT, postings);
    for (const posting of postings) yield* post(transaction, posting);
  });
}

/** Deletes each hold that exists and inserts each that does not. The account makes up the difference. */
function toggleRequest(operation: string, account: Content, holds: readonly Posting[]): Request {
  const subject = `${account.value}: ${holds.map((hold) => hold.content.key).join(', ')} for ${account.key}`;
  return writeRequest(operation, subject, function* (transaction) {
    // Accounts are always locked before holds.
    yield* transaction.getForUpdate(ACCOUNT.name, [account.key]);
    yield* lockInOrder(transaction, HOLD, holds);
    let released = 0;
    for (const { content, amount } of holds) {
      const hold = yield* transaction.getForUpdate(HOLD.name, [content.key]);
      if (hold === undefined) yield* transaction.insert(HOLD.name, { ...content, balance: amount });
      else yield* transaction.delete(HOLD.name, [content.key]);
      released += hold === undefined ? -amount : Number(hold.balance);
    }
    yield* post(transaction, { content: account, amount: released });
  });
}

function* lockInOrder(transaction: Transaction, table: TableDefinition, postings: readonly Posting[]): Steps {
  const keys = postings.map((posting) => posting.content.key).sort();
  for (const key of keys) yield* transaction.getForUpdate(table.name, [key]);
}

/** An account that the load did not reach is opened on the spot. */
function* post(transaction: Transaction, { content, amount }: Posting): Steps {
  const account = yield* transaction.getForUpdate(ACCOUNT.name, [content.key]);
  const balance = Number(account?.balance ?? OPENING_BALANCE) + amount;
  yield* transaction.put(ACCOUNT.name, { ...content, balance });
}

function totalBalance(rows: readonly Row[]): number {
  return rows.reduce((sum, row) => sum + Number(row.balance), 0);
}

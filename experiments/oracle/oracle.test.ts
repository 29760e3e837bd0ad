import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Ledger, WrongAnswer } from './ledger.js';
import { Oracle } from './oracle.js';
import { rowText } from './row-text.js';

const workload = {
  tables: [
    {
      name: 't',
      columns: [{ name: 'k' }, { name: 'v' }],
      primaryKey: { columns: ['k'] },
      indexes: [{ name: 'by_v', columns: ['v'] }],
      countRows: true,
    },
  ],
  brokenInvariants: (rows) => (rows('t').some((row) => row.v < 0) ? ['a value is negative'] : []),
};

const put = (k, v) => [`t\tk=${k}`, `k=${k} v=${v}`];
const history = [
  {
    description: 'one',
    changes: [put(1, 10), put(2, 20)],
    endsLoad: true,
    items: [
      ['a', 1],
      ['b', 2],
    ],
  },
  {
    description: 'two',
    changes: [put(1, 11), put(2, 21)],
    items: [
      ['a', 3],
      ['b', 4],
    ],
  },
  {
    description: 'three',
    changes: [['t\tk=2', null], put(3, 30)],
    items: [
      ['b', 5],
      ['c', 6],
    ],
  },
];

/** What a store with these values by key would show, with `changes` to make it wrong. */
function showing(values, position, changes = {}) {
  const rows = Object.entries(values).map(([k, v]) => ({ k: Number(k), v }));
  const { index = rows, rowCount = rows.length, ...rest } = changes;
  return {
    rows: new Map(rows.map(({ k, v }) => put(k, v))),
    tables: new Map([['t', { rows, indexes: new Map([['by_v', index]]), rowCount }]]),
    items: [],
    enginePosition: position,
    inconsistentReads: [],
    ...rest,
  };
}

function kinds(
  seen,
  { promised = 2, submitted = 3, binlogEnd = seen.enginePosition, lsns = true, past = history } = {},
) {
  const verdict = new Oracle(workload, lsns).judge(seen, { history: past, promised, submitted }, binlogEnd);
  return verdict.violations.map(({ kind }) => kind);
}

const SECOND = { 1: 11, 2: 21 };

test('a commit under way may be there or not', () => {
  assert.deepEqual(kinds(showing(SECOND, 2)), []);
  assert.deepEqual(kinds(showing({ 1: 11, 3: 30 }, 3)), []);
});

test('an acknowledged commit may not be missing', () => {
  assert.deepEqual(kinds(showing({ 1: 10, 2: 20 }, 1)), ['lost-commit']);
  assert.deepEqual(kinds(showing({}, 0)), ['lost-commit']);
});

test('half of an acknowledged commit is lost, and no prefix', () => {
  assert.deepEqual(kinds(showing({ 1: 11, 2: 20 }, 2)), ['lost-commit', 'not-a-prefix']);
});

test('half of a commit under way is no prefix, though nothing is lost', () => {
  assert.deepEqual(kinds(showing({ 1: 11 }, 2)), ['not-a-prefix']);
});

test('a row that nobody wrote is no prefix', () => {
  assert.deepEqual(kinds(showing({ ...SECOND, 9: 90 }, 2)), ['not-a-prefix']);
});

test('a transaction that was submitted only after the crash may not be there', () => {
  assert.deepEqual(kinds(showing({ 1: 11, 3: 30 }, 3), { submitted: 2 }), ['lost-commit', 'not-a-prefix']);
});

test('a lost commit that changed no value shows in the position', () => {
  const past = [history[0], { description: 'same', changes: [put(1, 10)], items: [] }];
  assert.deepEqual(kinds(showing({ 1: 10, 2: 20 }, 1), { past, submitted: 2 }), ['lost-commit']);
});

test('a point read must agree with the scan', () => {
  assert.deepEqual(kinds(showing(SECOND, 2, { inconsistentReads: ['t\tk=1'] })), ['not-a-prefix']);
});

test('an index entry may be neither missing, stale nor doubled, and the counter must be right', () => {
  const [one, two] = [
    { k: 1, v: 11 },
    { k: 2, v: 21 },
  ];
  for (const wrong of [
    { index: [one] },
    { index: [one, two, { k: 1, v: 10 }] },
    { index: [one, two, two] },
    { rowCount: 3 },
  ]) {
    assert.deepEqual(kinds(showing(SECOND, 2, wrong)), ['index-mismatch']);
  }
});

test('the binlog, the position and the rows must end at one transaction', () => {
  assert.deepEqual(kinds(showing(SECOND, 2), { binlogEnd: 3 }), ['log-mismatch']);
  assert.deepEqual(kinds(showing(SECOND, 3)), ['log-mismatch']);
});

test('an item must have the LSN of the last write to its key, where the scheme promises that', () => {
  const withLsn = (lsn) =>
    showing(SECOND, 2, {
      items: [
        ['a', lsn],
        ['b', 4],
      ],
    });
  assert.deepEqual(kinds(withLsn(3)), []);
  for (const lsn of [1, 7]) assert.deepEqual(kinds(withLsn(lsn)), ['lsn-mismatch']);
  assert.deepEqual(kinds(withLsn(7), { lsns: false }), []);
});

test('a transaction that only recovery applied may have any later LSN, and must keep it', () => {
  const past = [history[0], { ...history[1], items: undefined }];
  const withLsn = (lsn) => showing(SECOND, 2, { items: [['a', lsn]] });
  assert.deepEqual(kinds(withLsn(9), { past, submitted: 2 }), []);
  assert.deepEqual(kinds(withLsn(2), { past, submitted: 2 }), ['lsn-mismatch']);
  const adopted = new Oracle(workload, true).recoveredHistory(withLsn(9), { history: past }, { prefix: 2 });
  assert.deepEqual(kinds(withLsn(9), { past: adopted, submitted: 2 }), []);
  assert.deepEqual(kinds(withLsn(10), { past: adopted, submitted: 2 }), ['lsn-mismatch']);
});

test('invariants are checked once the load is complete, and not before', () => {
  const negative = { description: 'load', changes: [put(1, -1)], items: [] };
  const limits = { promised: 1, submitted: 1 };
  assert.deepEqual(kinds(showing({ 1: -1 }, 1), { ...limits, past: [{ ...negative, endsLoad: true }] }), [
    'invariant',
  ]);
  assert.deepEqual(kinds(showing({ 1: -1 }, 1), { ...limits, past: [negative] }), []);
});

test('losing the whole load is a lost commit, and breaks no invariant', () => {
  const needsRows = {
    ...workload,
    brokenInvariants: (rows) => (rows('t').length < 2 ? ['too few rows'] : []),
  };
  const judge = (seen) =>
    new Oracle(needsRows, false).judge(seen, { history, promised: 1, submitted: 1 }).violations;
  assert.deepEqual(
    judge(showing({}, 0)).map(({ kind }) => kind),
    ['lost-commit'],
  );
  assert.ok(judge(showing({ 1: 10 }, 1)).some(({ kind }) => kind === 'invariant'));
});

test('different values have different texts', () => {
  const values = [1, '1', null, 'null', '', new Uint8Array(0), new Uint8Array([1]), '0x01', 'a" b="c'];
  assert.equal(new Set(values.map((a) => rowText(['a'], { a }))).size, values.length);
});

test('the ledger promises what was acknowledged as durable, and refuses another commit order', () => {
  const ledger = new Ledger();
  for (const transaction of history) ledger.submit(transaction);
  ledger.acknowledge(history[0], 1, 0);
  ledger.acknowledge(history[1], 2, 5);
  assert.deepEqual([ledger.expectation.promised, ledger.liveExpectation.promised], [1, 2]);
  assert.throws(() => ledger.acknowledge(history[2], 4, 0), WrongAnswer);
});

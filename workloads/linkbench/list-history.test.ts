import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ListHistory } from './list-history.js';

const pageEndingAt = (time: number, length = 10_000) => new Array(length).fill({ time });
const listOf = (id1: number) => ({ id1, linkType: 123456789 });

test('only a full page is remembered, and each list once', () => {
  const history = new ListHistory();
  history.recordFirstPage(listOf(1), pageEndingAt(50, 9999), 0);
  assert.equal(history.pick(0), undefined);
  history.recordFirstPage(listOf(1), pageEndingAt(50), 0);
  history.recordFirstPage(listOf(1), pageEndingAt(60), 0);
  assert.deepEqual(history.pick(0.99), { list: listOf(1), timeMs: 50 });
});

test('a full page moves a bookmark on, once, and a short page drops it', () => {
  const history = new ListHistory();
  const bookmark = () => history.pick(0) ?? assert.fail('no bookmark');
  history.recordFirstPage(listOf(1), pageEndingAt(50), 0);
  const first = bookmark();
  history.recordNextPage(first, pageEndingAt(40));
  history.recordNextPage(first, []);
  assert.equal(bookmark().timeMs, 40);
  history.recordNextPage(bookmark(), pageEndingAt(30, 9999));
  assert.equal(history.pick(0), undefined);
});

test('the 2,049th list evicts the chosen one', () => {
  const [history, page] = [new ListHistory(), pageEndingAt(50)];
  for (let id1 = 1; id1 <= 2049; id1++) history.recordFirstPage(listOf(id1), page, 0.5);
  assert.deepEqual(
    [0, 0.5, 0.9999].map((choice) => history.pick(choice)?.list.id1),
    [1, 2049, 2048],
  );
});

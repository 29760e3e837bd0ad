import assert from 'node:assert/strict';
import { test } from 'node:test';
import { filesOf, sampleResult } from '../results/results.fixture.js';
import { comparisonsOf, sweepsOf } from './comparisons.js';

const sweepsIn = (changes) => sweepsOf(comparisonsOf(filesOf(changes.map(sampleResult)).summary, []));

test('a sweep joins the combinations of one part, workload, model and seed, and nothing else', () => {
  const sweeps = sweepsIn([
    { part: 'cuts, slow, clients=1, ttl=5' },
    { part: 'cuts, slow, clients=4, ttl=5' },
    { part: 'cuts, slow, clients=4, ttl=5', seed: 2 },
    { part: 'kills, clients=1' },
    { part: 'one' },
    { part: 'two' },
    { part: 'faults=[]' },
    { part: 'faults=[eio, kill]' },
  ]);
  assert.deepEqual(
    sweeps.map(({ title, entries }) => [title, ...entries.map(({ name }) => name)]),
    [
      [
        'cuts, slow: linkbench, posix, seed 1, crash search',
        '1. pasv, clients=1, ttl=5',
        '2. pasv, clients=4, ttl=5',
      ],
      ['linkbench, posix, seed 1, crash search', '7. pasv, faults=[]', '8. pasv, faults=[eio, kill]'],
    ],
  );
});

test('a matrix too large for one chart is no sweep', () => {
  const matrix = (length) => Array.from({ length }, (_, at) => ({ part: `clients=${at}` }));
  assert.deepEqual([sweepsIn(matrix(48)).length, sweepsIn(matrix(49)).length], [1, 0]);
});

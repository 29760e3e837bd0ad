import assert from 'node:assert/strict';
import { test } from 'node:test';
import { allChoices, choiceBoundLog10 } from '../../../faultfs/models/choices.js';
import { Random } from '../../../faultfs/random.js';
import { PLANTED_BUGS, withBug } from '../../bugs/planted-bugs.js';
import { smallPlan } from '../../search.fixture.js';
import { searchedRuns } from './fault-plan.js';
import { RunSearch } from './run-search.js';
import { stateAfter } from './state-checker.js';

const POINTS = Number(process.env.POWERCUT_SEEDS ?? 3);

function textOf(finding) {
  return finding?.verdict.violations.map(({ message }) => message).join('; ') ?? 'passes';
}

/** At some points with few states, the outcomes of all of them and of those that the search asks for. */
function compare(setting, seed) {
  const plan = smallPlan({ ...setting, transactions: 12, load: 4, runs: 2, roundTransactions: 1, seed });
  const run = new RunSearch(plan, searchedRuns(plan).at(-1));
  const few = run.points.filter((point) => point.effects.length > 1 && choiceBoundLog10(point) < 1.3);
  const outcomes = [];
  for (const point of new Random(seed).shuffled(few).slice(0, POINTS)) {
    const plain = [...allChoices(point)].map((choice) =>
      textOf(run.checker.judge(stateAfter(run.crashAt(point, choice)))),
    );
    const search = run.search(Infinity, [point]);
    const lazy = [];
    for (const found of search.states()) {
      const state = stateAfter(run.crashAt(point, found.choice));
      const [{ finding }] = run.checker.check(state, { ...found, stores: { has: () => true } });
      lazy.push(textOf(finding));
    }
    assert.deepEqual(new Set(lazy), new Set(plain), `${JSON.stringify(setting)}, cut ${point.cut}`);
    assert.equal(search.coverage().completePoints, 1);
    outcomes.push(...plain);
  }
  return outcomes;
}

test('under each planted bug, the lazy search ends in the very violations that plain enumeration does', () => {
  const outcomes = PLANTED_BUGS.map(({ name, setting }, seed) => withBug(name, () => compare(setting, seed)));
  assert.ok(outcomes.filter((texts) => texts.some((text) => text !== 'passes')).length >= 2);
});

test('and so it does for the control and the safe schemes', () => {
  assert.ok(compare({ scheme: 'wal-off-unsafe' }, 1).some((text) => text !== 'passes'));
  for (const scheme of ['wal', 'wal-lazy', 'pasv'])
    assert.deepEqual([...new Set(compare({ scheme }, 1))], ['passes']);
});

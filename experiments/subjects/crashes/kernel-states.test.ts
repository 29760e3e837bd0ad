/** Rare states that real kernels leave, aimed at the places in the store that meet them. */

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fewChoices } from '../../../faultfs/models/choices.js';
import { Random } from '../../../faultfs/random.js';
import { smallPlan } from '../../search.fixture.js';
import { checkRecovery } from './recovery-check.js';
import { RunSearch } from './run-search.js';
import { stateAfter } from './state-checker.js';
import { Trace } from './trace.js';

for (const scheme of ['wal', 'wal-lazy', 'pasv']) {
  test(`under ${scheme} a file whose removal is lost may come back as garbage, CURRENT included`, () => {
    const engine = { maxManifestFileSize: 300, writeBufferSize: 400 };
    const search = new RunSearch(smallPlan({ scheme, load: 4, transactions: 16, runs: 2, engine }), 1);
    const tried = new Set();
    for (const point of search.points) {
      for (const effect of point.effects.filter(({ id, reused }) => reused && !tried.has(id))) {
        tried.add(effect.id);
        const crash = search.crashAt(
          point,
          point.losing((it) => it === effect, 'garbage'),
        );
        assert.equal(search.checker.judge(stateAfter(crash))?.verdict.violations[0].message, undefined);
      }
    }
    const { operations } = search.recorded.trace.recording;
    assert.ok(tried.size > 5 && operations.filter(({ target }) => target === 'db/CURRENT').length > 3);
  });

  test(`under ${scheme} a crash in the cutting of the binlog's torn tail may leave it zeroed in part`, () => {
    const search = new RunSearch(smallPlan({ scheme, load: 4, transactions: 12, clients: 4 }), 0);
    const { settings, oracle, trace: run } = search.recorded;
    let zeroed = 0;
    for (const point of search.points) {
      const last = run.recording.operations[point.cut - 1];
      if (last?.type !== 'write' || !/binlog\.\d/.test(last.path)) continue;
      const first = point.effects.find(({ step, data }) => step === point.cut - 1 && data);
      const torn = stateAfter(
        search.crashAt(
          point,
          point.losing((it) => it === first, 'garbage'),
        ),
      );
      const trace = new Trace(settings, torn.image, torn.expectation, new Random(1));
      assert.ok(checkRecovery(trace.host, oracle, torn.expectation).history);
      const [cutting] = trace.pointsAt([
        trace.recording.operations.findIndex(({ type }) => type === 'truncate') + 1,
      ]);
      for (const choice of fewChoices(cutting, 300) ?? []) {
        assert.equal(search.checker.judge(stateAfter({ trace, point: cutting, choice })), undefined);
        const [keepsSize, zeroes] = [true, false].map((isLost) =>
          cutting.effects.some(
            (it, at) =>
              choice.lost.includes(at) === isLost &&
              (isLost ? it.retains : it.data?.every((byte) => byte === 0)),
          ),
        );
        zeroed += Number(keepsSize && zeroes);
      }
    }
    assert.ok(zeroed > 5, `${zeroed} states had the old size and zeros`);
  });
}

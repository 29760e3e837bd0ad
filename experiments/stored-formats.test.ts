/** The files in fixtures/ were written by a release. They are never written again: a new format gets a new folder. */
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { renderReport } from '../analysis/report/search/report.js';
import { readResultFiles } from '../analysis/results/result-files.js';
import { readExperiment } from './plan/experiment-file.js';
import { decodeReproduction, replayFailure } from './subjects/crashes/failure-record.js';

const FIXTURES = fileURLToPath(new URL('../../experiments/fixtures/', import.meta.url));

for (const format of readdirSync(FIXTURES).filter((name) => /^(format|schemes)-/.test(name))) {
  const folder = FIXTURES + format;

  for (const [name, stored] of Object.entries(
    JSON.parse(readFileSync(`${folder}/crashed-stores.json`, 'utf8')),
  )) {
    test(`${format}: a crashed store opens whole and works on: ${name}`, () => {
      const reproduction = decodeReproduction(stored, name);
      assert.ok(reproduction.state.expectation.promised > 15);
      assert.equal(replayFailure(reproduction), undefined);
      const empty = { ...reproduction, state: { ...reproduction.state, image: new Map() } };
      assert.equal(replayFailure(empty).violations[0].kind, 'lost-commit');
    });
  }

  if (!format.startsWith('format-')) continue;
  test(`${format}: the experiment reads, its results give a report, and its failure comes again`, async () => {
    assert.equal(readExperiment(`${folder}/experiment.json`).plans.length, 2);
    const files = readResultFiles(`${folder}/output`);
    assert.match((await renderReport(files)).get('report.html'), /pasv showed no violation/);
    const [failure] = files.failures.values();
    const kinds = ({ violations }) => violations.map(({ kind }) => kind);
    assert.deepEqual(kinds(replayFailure(decodeReproduction(failure.reproduction, format))), kinds(failure));
  });
}

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { cellOf, paperFiles, repeated } from '../../analysis/paper/paper.fixture.js';
import { paperFileTexts } from '../../analysis/paper/raw-files.js';
import { resultFileTexts } from '../../analysis/results/result-files.js';
import { typicalFiles } from '../../analysis/results/results.fixture.js';
import { scratchFolder } from '../../faultfs/testing.fixture.js';
import { OutputFolder } from '../runner/output-folder.js';
import { powercut } from '../search.fixture.js';

test('compare exits with 0 for like results, 1 for different ones and 2 for folders that do not compare', (context) => {
  const folder = scratchFolder(context);
  const paper = (seconds) =>
    paperFileTexts(paperFiles(repeated(cellOf('tpcc', 'run', 'wal'), 'seconds', seconds)));
  const folders = {
    fast: paper([10, 11, 10]),
    slow: paper([20, 21, 22]),
    run: resultFileTexts(typicalFiles()),
  };
  for (const [name, texts] of Object.entries(folders)) OutputFolder.claim(join(folder, name)).write(texts);
  const compare = (...words) => powercut(folder, 'compare', ...words);

  const slower = compare('fast', 'slow', '--json');
  const { differ, measured } = JSON.parse(slower.stdout);
  assert.deepEqual([slower.status, differ, measured[0].before, measured[0].after], [1, true, 10, 21]);
  assert.equal(compare('fast', 'slow', '--exact-only').status, 0);
  assert.match(compare('run', 'run').stdout, /No difference in the results was found/);
  const mixed = compare('run', 'fast');
  assert.deepEqual([mixed.status, mixed.stdout], [2, '']);
  assert.match(mixed.stderr, /^powercut: fast holds results of paper and run those of run or crash/);
});

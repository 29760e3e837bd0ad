import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { scratchFolder } from '../../../faultfs/testing.fixture.js';
import { WorkerPool } from '../../runner/worker-pool.js';
import { findModel, findScheme, moduleOf, schemeNames } from './catalog.js';
import { loadedModules, loadModules, loadSameModules, modulesDigest } from './load-modules.js';
import { moduleWith, schemeText } from './modules.fixture.js';

const MODEL = `overall: 'by-rule', appends: 'prefix', overwrites: 'in-order', directoryOperations: 'in-order',
  dataBeforeRename: 'never', syncPersistsName: true`;
const listing = (...names) => `export const schemes = [${names.map((name) => schemeText(name))}];`;

test('a module adds its names once, also by another path, and gets the powercut that runs', async () => {
  assert.equal(modulesDigest(), undefined);
  const path = moduleWith(
    `import { EngineError } from 'powercut/engine';
     export const schemes = [{ ...${schemeText('first')}, EngineError }];`,
  );
  symlinkSync(path, `${path}.link`);
  await Promise.all([loadModules([path, `${path}.link`]), loadModules([path])]);
  assert.deepEqual(
    schemeNames().filter((name) => name === 'first'),
    ['first'],
  );
  assert.equal(moduleOf('schemes', 'first'), path);
  assert.equal(moduleOf('schemes', 'wal'), undefined);
  assert.equal(findScheme('first').EngineError, (await import('../../../engine/lsm/errors.js')).EngineError);
  assert.match(modulesDigest(), /^[0-9a-f]{64}$/);
});

test('a CommonJS module and a default export load too', async () => {
  await loadModules([
    moduleWith(`module.exports = { models: [{ name: 'common', ${MODEL} }] };`, 'old.cjs'),
    moduleWith(`export default { models: [{ name: 'by-default', ${MODEL} }] };`, 'a b#c%.mjs'),
  ]);
  assert.ok(findModel('common') && findModel('by-default'));
});

test('a bad module is refused with its path and the cause, and adds nothing', async (context) => {
  await loadModules([moduleWith(listing('taken'))]);
  const before = [schemeNames(), modulesDigest()];
  const cases = [
    ['\nthrow new RangeError("no");', /cannot be loaded: RangeError: no \(mine.mjs, line 2\)/],
    ['throw 7;', /cannot be loaded: it threw 7/],
    ['\n\nconst = 1;', /cannot be loaded: SyntaxError: .* \(mine.mjs, line 3\)/],
    ['import "./gone.mjs";', /cannot be loaded: .*Cannot find module .*gone.mjs/],
    ['import { Nothing } from "powercut/engine";', /does not provide an export named 'Nothing'/],
    ['export const scheme = {};', /defines nothing; .* \(it exports scheme\)/],
    ['export const schemes = [];', /defines nothing/],
    ['export const schemes = {};', /: schemes must be a list/],
    ['export const schemes = [class {}];', /: schemes\[0\]/],
    [
      `export const schemes = [{ ...${schemeText('a')}, create: 1 }];`,
      /schemes\[0\].create must be a function/,
    ],
    [`export const schemes = [{ ...${schemeText('a')}, safe: undefined }];`, /safe must be true or false/],
    [listing('../up'), /schemes\[0\].name must be 1 to 40 lower-case/],
    [listing('fine', 'pasv'), /the scheme "pasv" is built in/],
    [listing('act-7'), /the scheme "act-7" is built in/],
    [listing('twin', 'twin'), /the scheme "twin" stands twice/],
    [listing('taken'), /the scheme "taken" is defined by .*mine.mjs too/],
    [
      `${listing('fine')} export const models = [{ name: 'ext4', ${MODEL} }];`,
      /the model "ext4" is built in/,
    ],
    [
      `export const models = [{ name: 'm', ${MODEL}, appends: 'x' }];`,
      /appends must be one of prefix, .*size-first/,
    ],
    [
      "export const workloads = [{ name: 'engine', description: '', defaultLoad: 1, create() {} }];",
      /the workload "engine" is built in/,
    ],
  ];
  for (const [text, cause] of cases) {
    const path = moduleWith(text);
    const error = await loadModules([path]).then(assert.fail, (thrown) => thrown);
    assert.equal(error.name, 'UsageError', text);
    assert.ok(error.message.startsWith(`${path}: `), error.message);
    assert.match(error.message, cause);
  }
  const folder = scratchFolder(context);
  await assert.rejects(loadModules([join(folder, 'gone.mjs')]), /gone.mjs: no such module/);
  await assert.rejects(loadModules([folder]), /not a file/);
  await assert.rejects(loadModules([moduleWith('', 'a.tsx')]), /compile TypeScript first/);
  assert.deepEqual([schemeNames(), modulesDigest()], before);
});

test('a worker refuses a module one of whose imports has changed since it was loaded', async (context) => {
  const folder = scratchFolder(context);
  mkdirSync(join(folder, 'parts'));
  writeFileSync(join(folder, 'parts/size.mjs'), 'export const size = 1;');
  writeFileSync(join(folder, 'parts/all.mjs'), 'export * from "./size.mjs";');
  writeFileSync(join(folder, 'top.mjs'), `import "./parts/all.mjs"; ${listing('top')}`);
  await loadModules([join(folder, 'top.mjs')]);
  await loadSameModules(loadedModules());
  writeFileSync(join(folder, 'parts/size.mjs'), 'export const size = 2;');
  const pool = new WorkerPool(1, folder);
  context.after(() => pool.close());
  await assert.rejects(pool.run('time', { plans: [] }), {
    name: 'UsageError',
    message: /top.mjs: it, or a file that it imports, changed after it was loaded/,
  });
});

import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { scratchFolder } from '../../faultfs/testing.fixture.js';
import {
  BUILT_IN,
  experimentFrom,
  experimentPath,
  loadExperiment,
  readExperiment,
} from './experiment-file.js';
import { CLEAN, TYPED, WRONG } from './typed-files.fixture.js';

function written(context, contents, name = 'mine.json') {
  const path = join(scratchFolder(context), name);
  writeFileSync(
    path,
    typeof contents === 'string' || Buffer.isBuffer(contents) ? contents : JSON.stringify(contents),
  );
  return path;
}

const read = (...file) => readExperiment(written(...file));

test('lists make a matrix with the schemes side by side, and parts override what is shared', (context) => {
  const parts = [
    { name: 'a', seed: [1, 2] },
    { name: 'b', scheme: 'act-7', transactions: 9 },
  ];
  const { name, plans } = read(context, { scheme: ['wal', 'pasv'], transactions: 5, parts });
  assert.equal(name, 'mine');
  assert.deepEqual(
    plans.map(({ part, scheme, seed, transactions }) => `${part} ${scheme} ${seed} ${transactions}`),
    ['a wal 1 5', 'a pasv 1 5', 'a wal 2 5', 'a pasv 2 5', 'b act-7 1 9'],
  );
});

test("a file as people type it gives the clean file's plans, to the order of their keys", (context) => {
  const clean = read(context, CLEAN);
  assert.equal(clean.plans.length, 4);
  for (const [name, text] of Object.entries(TYPED)) {
    const saved = Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
    assert.equal(JSON.stringify(read(context, saved, name)), JSON.stringify(clean));
  }
});

test('options keep the order in which they were given, which summary.json shows', () => {
  const engine = {
    ttl: 0,
    blockCache: { capacity: 1, kind: 'lru' },
    bottommostCompression: null,
    atomicFlush: true,
  };
  assert.equal(
    JSON.stringify(experimentFrom({ scheme: 'wal', engine }).plans[0].engine),
    JSON.stringify(engine),
  );
});

test('an error gets the line of the value, in the part or around it', (context) => {
  const yaml = (shared, own) =>
    `scheme: wal\nmodel:\n  - ext4\n  - ${shared}\nparts:\n  - name: a\n    engine:\n      blockSize: ${own}\n`;
  assert.throws(() => read(context, yaml('xsf', 1), 'a.yml'), /a\.yml:4: model\[1\]: .*did you mean xfs/);
  assert.throws(
    () => read(context, yaml('xfs', '2GB'), 'a.yml'),
    /a\.yml:8: parts\[0\]\.engine\.blockSize: /,
  );
  assert.equal(read(context, yaml('xfs', 1), 'a.yml').name, 'a');
});

test('modules are found beside the file, and their names are typed like the rest', async (context) => {
  const path = written(context, 'scheme: wal\nmodel: My-Disk\nmodules: [disk.mjs]', 'a.yaml');
  await assert.rejects(loadExperiment(path), /a\.yaml:3: modules\[0\]: .*disk\.mjs: no such module/);
  const models = new URL('../../faultfs/models/models.js', import.meta.url);
  writeFileSync(
    join(dirname(path), 'disk.mjs'),
    `import { MODELS } from '${models}'; export const models = [{ ...MODELS[2], name: 'my-disk' }];`,
  );
  const [plan] = (await loadExperiment(path)).plans;
  assert.deepEqual([plan.model, 'modules' in plan], ['my-disk', false]);
});

const REFUSALS = [
  ...WRONG,
  [
    { scheme: 'wal', crashes: [{ event: 'table-written', family: 'node_primry' }] },
    /did you mean node_primary/,
  ],
  ['{\n"scheme": "wal"\n"seed": 1}', /mine\.json:3: not valid JSON/],
  [Buffer.from('{"name":"\xe9"}', 'latin1'), /not UTF-8 text/],
  [[], /mine\.json: must hold one object of settings/],
  [{ scheme: 'act-0' }, /unknown scheme "act-0"/],
  [{ scheme: [] }, /scheme: must not be empty/],
  [{ scheme: ['wal', 'wal'] }, /scheme\[1\]: wal stands twice/],
  [{ schemes: ['wal'] }, /schemes: unknown setting/],
  [
    { scheme: 'wal', parts: [{ name: 'a', transactions: -1 }] },
    /parts\[0\]\.transactions: must be a whole number .* not -1/,
  ],
  [{ scheme: 'wal', parts: [{ name: 'a' }, { name: 'a' }] }, /two parts are called "a"/],
  [{ scheme: 'wal', crashes: [{ event: 'lunch' }] }, /crashes\[0\]\.event: unknown event "lunch"/],
  [{ scheme: 'wal', crashes: [{ operation: 'sync', nth: 0 }] }, /crashes\[0\]\.nth: must be a whole number/],
  [{ scheme: 'wal', crashes: [{}] }, /crashes\[0\]: a crash needs one of/],
  [{ scheme: 'wal', faults: ['eoi'] }, /faults\[0\]: unknown fault "eoi"/],
  [
    { scheme: 'wal', faults: [{ kind: 'fsync', behaviour: 'odd' }] },
    /faults\[0\]\.behaviour: unknown behaviour "odd"/,
  ],
  [{ scheme: 'wal', faults: [{ kind: 'odd' }] }, /a scripted fault needs the kind/],
  [{ scheme: 'wal', engine: { writeBufferSize: 'big' } }, /engine\.writeBufferSize: must be a whole number/],
  [{ scheme: 'wal', engine: { turbo: true } }, /no option called turbo/],
  [{ scheme: 'wal', engine: { readOnly: true } }, /readOnly is set by the store/],
  [{ scheme: 'wal', families: { nodes: {} } }, /unknown column family "nodes"/],
  [
    { scheme: 'pasv', engine: { writePolicy: 'write-prepared' } },
    /pasv cannot be safe under write-prepared: a flush/,
  ],
  [{ scheme: 'pasv', workload: 'engine' }, /has no binlog/],
  [{ scheme: 'wal', scale: 0.5 }, /scale: applies to tpcc only/],
  [{ scheme: 'wal', workload: 'tpcc', scale: 0 }, /: scale: /],
  [{ scheme: 'wal', workload: 'tpcc', columnFamilies: { nope: 'a' } }, /columnFamilies\.nope: unknown table/],
  [{ scheme: 'wal', sigkills: 1 }, /model: .*must be process/],
];

for (const [contents, message] of REFUSALS) {
  test(`refuses with ${message}`, (context) => {
    assert.throws(() => read(context, contents), { name: 'UsageError', message });
  });
}

test('the built-in experiments are valid, and the default one asks for enough states', () => {
  for (const name of BUILT_IN) assert.ok(readExperiment(experimentPath(name)).plans.length > 1);
  for (const { model, maxStates, timedRecoveries } of readExperiment(experimentPath('default')).plans) {
    assert.ok(model === 'posix' && maxStates >= 2000 && timedRecoveries > 0);
  }
});

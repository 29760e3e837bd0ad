import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { scratchFolder } from '../../faultfs/testing.fixture.js';
import { BUILT_IN, experimentPath, readExperiment } from './experiment-file.js';

function read(context, contents) {
  const path = join(scratchFolder(context), 'mine.json');
  writeFileSync(
    path,
    typeof contents === 'string' || Buffer.isBuffer(contents) ? contents : JSON.stringify(contents),
  );
  return readExperiment(path);
}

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

test('byte-order marks, UTF-16 and CRLF change nothing', (context) => {
  const text = '{\r\n"name": "Größe",\r\n"scheme": "wal"\r\n}\r\n';
  const utf16 = (source) => Buffer.from(source, 'utf16le');
  for (const bytes of [
    Buffer.from(`\ufeff${text}`),
    utf16(`\ufeff${text}`),
    utf16(text),
    utf16(`\ufeff${text}`).swap16(),
  ]) {
    assert.deepEqual(read(context, bytes), read(context, { name: 'Größe', scheme: 'wal' }));
  }
});

const REFUSALS = [
  ['{\n"scheme": "wal"\n"seed": 1}', /mine\.json:3: not valid JSON/],
  [Buffer.from('{"name":"\xe9"}', 'latin1'), /not UTF-8 text/],
  [[], /mine\.json: must hold one object of settings/],
  [{}, /scheme: missing; use one of wal,/],
  [{ scheme: 'act-0' }, /unknown scheme "act-0"/],
  [{ scheme: [] }, /scheme: must not be empty/],
  [{ scheme: ['wal', 'wal'] }, /scheme\[1\]: wal stands twice/],
  [{ schemes: ['wal'] }, /schemes: unknown setting/],
  [{ scheme: 'wal', formatVersion: 2 }, /formatVersion: this release reads version 1 only/],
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

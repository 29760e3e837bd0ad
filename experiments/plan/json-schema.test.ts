import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { Ajv } from 'ajv';
import { parseDocument, readDocument } from './document/document.js';
import { BUILT_IN, experimentFrom, experimentPath, settingsSchema } from './experiment-file.js';
import { experimentJsonSchema } from './json-schema.js';
import { CLEAN, TYPED, WRONG } from './typed-files.fixture.js';

const docs = (name) => readFileSync(new URL(`../../../docs/${name}`, import.meta.url), 'utf8');
const published = JSON.parse(docs('experiment.schema.json'));
const validate = new Ajv({ strictTypes: true }).compile(published);
const assertValid = (value) => assert.ok(validate(value), JSON.stringify(validate.errors?.slice(0, 3)));

test('the published schema is current', () => {
  const advice = 'run: npm run build && node .scripts/schema.mjs';
  assert.equal(JSON.stringify(published) === JSON.stringify(experimentJsonSchema()), true, advice);
});

test('every setting has a description, and a row in the manual', () => {
  const silent = Object.keys(published.definitions).filter(
    (name) => !published.definitions[name].description,
  );
  assert.deepEqual(
    silent.filter((name) => !/^builtIn\.|\.each$/.test(name)),
    [],
  );
  const manual = docs('experiments.md');
  for (const name of Object.keys(settingsSchema.shape))
    assert.match(manual, new RegExp(`^\\|[^|]*\`${name}\``, 'm'));
});

test('it accepts the built-in files, the forgiving forms and every kind of list', () => {
  for (const name of BUILT_IN) assertValid(readDocument(experimentPath(name)).value);
  for (const [name, text] of Object.entries(TYPED)) assertValid(parseDocument(text, name).value);
  for (const settings of [
    CLEAN,
    { scheme: 'wal', faults: [[], ['eio']], engine: [{}, { compression: ['lz4', 'none'], ttl: null }] },
    { parts: [{ name: 'a', scheme: 'wal', crashes: [{ transaction: [1, '2k'] }] }] },
  ]) {
    assertValid(settings);
    assert.ok(experimentFrom(settings).plans.length > 1);
  }
});

test("the manual's examples are valid", () => {
  const examples = [...docs('experiments.md').matchAll(/^```(json|yaml)\n(.*?)^```/gms)];
  assert.ok(examples.length >= 3);
  for (const [, format, text] of examples) {
    const { value } = parseDocument(text, `example.${format}`);
    assertValid(value);
    assert.ok(experimentFrom(value).plans.length > 0);
  }
});

test('it rejects what the reader rejects', () => {
  for (const [value] of WRONG) assert.equal(validate(value), false, JSON.stringify(value));
});

test('it allows names of your own once the file names a module', () => {
  const own = { scheme: ['wal', 'mine'], parts: [{ name: 'a', workload: 'queue' }] };
  assert.equal(validate(own), false);
  assertValid({ ...own, modules: ['./mine.js'] });
});

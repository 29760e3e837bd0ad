import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { stringify } from 'yaml';
import { needs, scratchFolder } from '../../../faultfs/testing.fixture.js';
import { parseDocument, readDocument } from './document.js';
import { MAX_ALIASES, MAX_FILE_BYTES, MAX_NESTING, MAX_VALUES } from './file-text.js';

const refused = (message) => ({ name: 'UsageError', message });

function read(context, name, contents) {
  const path = join(scratchFolder(context), name);
  writeFileSync(path, contents);
  return readDocument(path);
}

const TEXTS = {
  'a.json': '// mine\n{\n  "name": "Größe",\n  "list": [\n    1, /* one */\n    { "on": true, },\n  ],\n}\n',
  'a.yaml': '# mine\n---\nname: Größe\nlist:\n  - 1 # one\n  - on: true\n',
};
const utf16 = (text) => Buffer.from(text, 'utf16le');
const SAVED_AS = {
  'as it is': (text) => text,
  'with a mark': (text) => `\ufeff${text}`,
  'with two marks': (text) => `\ufeff\ufeff${text}`,
  'with CRLF': (text) => text.replaceAll('\n', '\r\n'),
  'with CR': (text) => text.replaceAll('\n', '\r'),
  'in UTF-16LE': (text) => utf16(`\ufeff${text}`),
  'in UTF-16BE': (text) => utf16(`\ufeff${text}`).swap16(),
  'in UTF-16LE without a mark': utf16,
  'in UTF-16BE without a mark': (text) => utf16(text).swap16(),
  'with no-break spaces': (text) => text.replace(/^ +|(?<=:) /gm, (run) => '\u00a0'.repeat(run.length)),
};

for (const [name, text] of Object.entries(TEXTS)) {
  test(`${name} gives the same values and lines however it is saved or named`, (context) => {
    const files = Object.entries(SAVED_AS).map(([how, save]) => [how, name, save(text)]);
    for (const [how, ...file] of [...files, ['with no ending', 'a', text]]) {
      const { value, locate } = read(context, ...file);
      assert.deepEqual(value, { name: 'Größe', list: [1, { on: true }] }, how);
      assert.match(locate(['list', 1, 'on']), /:6: list\[1\]\.on$/, how);
      assert.match(locate(['list', 7]), /:4: list\[7\]$/, how);
    }
  });
}

test('whatever a program writes as JSON or YAML is read back', () => {
  const key = fc.string({ minLength: 1 }).filter((name) => name !== '__proto__' && name !== '<<');
  const { value } = fc.letrec((inner) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(fc.string(), fc.integer(), fc.boolean(), fc.constant(null), fc.constant(0.25)),
      fc.array(inner('value'), { maxLength: 3 }),
      fc.dictionary(key, inner('value'), { maxKeys: 3, noNullPrototype: true }),
    ),
  }));
  const readsBack = (data) => {
    assert.deepEqual(parseDocument(JSON.stringify({ data }, null, 1), 'a.json').value, { data });
    assert.deepEqual(parseDocument(stringify({ data }), 'a.yaml').value, { data });
  };
  fc.assert(fc.property(value, readsBack), { seed: 1, numRuns: 100 });
});

test('aliases and merge keys work, and an error in a merged value gets the line that holds it', () => {
  const { value, locate } = parseDocument('a: &a\n  x: 1\n  y: 2\nb:\n  y: 3\n  <<: *a\nc: *a\n', 'a.yml');
  assert.deepEqual(value, { a: { x: 1, y: 2 }, b: { x: 1, y: 3 }, c: { x: 1, y: 2 } });
  assert.deepEqual([locate(['b', 'x']), locate(['b', 'y'])], ['a.yml:2: b.x', 'a.yml:5: b.y']);
});

test("YAML's surprising words and numbers stay text, under a 1.1 directive too", () => {
  const words = ['no', 'off', '010', '0x10', '0o7', '1.000', '.inf', '1:30', '2024-01-02'];
  assert.deepEqual(parseDocument(`%YAML 1.1\n---\n[${words.join(', ')}]`, 'a.yaml').value, words);
});

const REFUSALS = [
  ['a.json', '{"a": 1,\n"a": 2}', /a\.json:2: a: stands twice, first on line 1/],
  ['a.json', '{"__proto__": {}}', /__proto__: cannot be a key/],
  ['a.json', '{\n"a": 1,000}', /:2: not valid JSON: the comma in 1,000 ends the number/],
  ['a.json', '{"a": 64MB}', /64MB needs quotes: "64MB"/],
  ['a.json', '{"a": 64 KiB}', /64 KiB needs quotes/],
  ['a.json', '{"a": 010}', /010 has a leading zero/],
  ['a.json', '{\n# why\n}', /:2: .*a comment begins with \/\//],
  ['a.json', '{“a”: 1}', /needs straight double quotes/],
  ['a.json', '{"a": True}', /True must be in lower case/],
  ['a.json', '{"a": [1]', /a closing \} is missing/],
  ['a.json', '{}\n{}', /:2: .*more follows after the end/],
  ['a.json', '```json\n{}\n```', /a Markdown code fence/],
  ['a.json', '// nothing\n', /a\.json: empty/],
  ['a.json', Buffer.from('{\r\n"a": "\xe9"}', 'latin1'), /:2: not UTF-8 text/],
  ['a.json', Buffer.from('fffe00007b000000', 'hex'), /UTF-32/],
  ['a.yaml', 'a: 1\nb: 2\na: 3', /a\.yaml:3: a: stands twice, first on line 1/],
  ['a.yaml', 'a:\n\tb: 1', /:2: not valid YAML: indent with spaces/],
  ['a.yaml', 'a: one: two', /put a text that holds ": " in quotes/],
  ['a.yaml', 'a:\nb: 1', /:1: a: has no value/],
  ['a.yaml', 'a:\n  -\n  - 1', /:2: an item of this list has no value/],
  ['a.yaml', 'a: {b:1}', /a space must follow the colon/],
  ['a.yaml', 'a: {b: 1,000}', /a comma ends a number/],
  ['a.yaml', 'a: [1,500, 3,250]', /1,500 is ambiguous/],
  ['a.yaml', 'a: 1\n---\na: 2', /:2: a second document/],
  ['a.yaml', 'a: 1\n---\n---\na: 2', /:2: a second document/],
  ['a.yaml', 'a: 1\nb: ]\nc: ]', /:2: not valid YAML/],
  ['a.yaml', `[&a ${'x'.repeat(2000)}${', *a'.repeat(600)}]`, /its aliases make it larger/],
  ['a.yaml', 'a: !!js/function f', /Unresolved tag/],
  ['a.yaml', 'a: *b', /\*b has no anchor/],
  ['a.yaml', 'a: &a [*a]', /\*a stands inside its own anchor/],
  ['a.yaml', '[a]: 1', /a key must be a word/],
  ['a.yaml', '<<: 1', /merges objects only/],
  ['a.yaml', '# nothing\n---\n', /a\.yaml: empty/],
];

for (const [name, contents, message] of REFUSALS) {
  test(`${name} is refused with ${message}`, (context) => {
    assert.throws(() => read(context, name, contents), refused(message));
  });
}

test('each limit lets its last value through, and refuses the next', (context) => {
  const nested = (depth) => `${'['.repeat(depth)}1${']'.repeat(depth)}`;
  const limits = [
    ['a.json', MAX_FILE_BYTES, (bytes) => '1'.padEnd(bytes), /larger than the limit of 1048576 bytes/],
    ['a.json', MAX_NESTING, nested, /nested deeper than the limit of 32/],
    ['a.yaml', MAX_NESTING, nested, /nested deeper than the limit of 32/],
    ['a.yaml', MAX_NESTING, (depth) => `${'- '.repeat(depth)}1`, /nested deeper/],
    ['a.json', MAX_VALUES, (count) => `[${'1,'.repeat(count - 1)}]`, /more than the limit of \d+ values/],
    ['a.yaml', MAX_ALIASES, (count) => `[&a 1${', *a'.repeat(count)}]`, /limit of 1000 aliases/],
  ];
  for (const [name, limit, make, message] of limits) {
    read(context, name, make(limit));
    assert.throws(() => read(context, name, make(limit + 1)), refused(message));
  }
});

test('neither brackets nor aliases of aliases get to exhaust the stack or the memory', () => {
  for (const name of ['a.json', 'a.yaml'])
    assert.throws(() => parseDocument('['.repeat(500_000), name), refused(/nested deeper/));
  const levels = (count, width) =>
    Array.from({ length: count }, (_, at) => `- &a${at + 1} [${`*a${at}, `.repeat(width)}]`).join('\n');
  assert.throws(() => parseDocument(`- &a0 x\n${levels(12, 9)}`, 'a.yaml'), refused(/limit of \d+ values/));
  assert.throws(() => parseDocument(`- &a0 x\n${levels(50, 1)}`, 'a.yaml'), refused(/nested deeper/));
});

test('what is no file is refused by its kind', (context) => {
  const folder = scratchFolder(context);
  assert.throws(() => readDocument(folder), refused(/a folder, not a file/));
  assert.throws(() => readDocument('/dev/zero'), refused(/a device, not a file/));
  assert.throws(() => readDocument(join(folder, 'absent')), refused(/no such file/));
});

test('a pipe is read, but not past the limit, and not for ever', needs('mkfifo'), async (context) => {
  const pipe = join(scratchFolder(context), 'pipe');
  execFileSync('mkfifo', [pipe]);
  assert.throws(() => readDocument(pipe), refused(/pipe: empty/));
  const whileWriting = async (command, check) => {
    // The writer is handed its end open, so it does not matter how late it starts.
    const held = openSync(pipe, constants.O_RDONLY | constants.O_NONBLOCK);
    const end = openSync(pipe, 'w');
    const writer = spawn('sh', ['-c', command], { stdio: ['ignore', end, 'ignore'] });
    closeSync(end);
    try {
      check();
    } finally {
      closeSync(held);
    }
    await once(writer, 'exit');
  };
  await whileWriting('echo "a: 1"', () => assert.deepEqual(readDocument(pipe).value, { a: 1 }));
  await whileWriting('yes', () => assert.throws(() => readDocument(pipe), refused(/larger than the limit/)));
});

import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { after, test } from 'node:test';
import fc from 'fast-check';
import {
  ResultFileError,
  type ResultFiles,
  readFailure,
  readResultFiles,
  resultFileTexts,
} from './result-files.js';
import { filesOf, recoveries, sampleFailure, sampleResult, typicalFiles } from './results.fixture.js';

const root = mkdtempSync(join(tmpdir(), 'powercut-result-files-'));
after(() => rmSync(root, { recursive: true }));

function written(files: ResultFiles): string {
  const directory = mkdtempSync(join(root, 'out-'));
  for (const [path, text] of resultFileTexts(files)) {
    mkdirSync(dirname(join(directory, path)), { recursive: true });
    writeFileSync(join(directory, path), text);
  }
  return directory;
}

function edited(file: string, edit: (text: string) => string | Buffer): string {
  const directory = written(typicalFiles());
  const path = join(directory, file);
  writeFileSync(path, edit(readFileSync(path, 'utf8')));
  return directory;
}

function assertRefused(read: () => unknown, path: string, cause: RegExp): void {
  assert.throws(read, (error) => {
    assert.ok(error instanceof ResultFileError);
    assert.ok(error.message.startsWith(`${path}: `), error.message);
    assert.match(error.message, cause);
    assert.doesNotMatch(error.message, /\n/);
    return true;
  });
}

test('a typical folder reads back as it was written', () => {
  assert.deepEqual(readResultFiles(written(typicalFiles())), typicalFiles());
});

test('any text and any time read back as they were written', () => {
  const piece = fc.constantFrom(...'=+-@\'",\t\r\n\0 a＝\ufeff😀', '\ud800', '__proto__');
  const time = fc.double({ min: 0, noNaN: true, noDefaultInfinity: true });
  const readsBack = (text: string, milliseconds: number) => {
    const result = sampleResult({ scheme: text, part: text, flushes: { [text]: 2 } });
    const files = filesOf([result], recoveries(0, text, 'disk', [milliseconds]));
    files.failures.set('uncited', sampleFailure({ title: text }));
    assert.deepEqual(readResultFiles(written(files)), files);
  };
  fc.assert(fc.property(fc.string({ unit: piece, maxLength: 5 }), time, readsBack), {
    seed: 1,
    numRuns: 80,
    examples: [
      ['__proto__', 0],
      ["'=1", 1e21],
      ['"\0', 1e-7],
    ],
  });
});

test('a scheme that looks like a formula is text in timings.csv', () => {
  const files = filesOf([sampleResult({ scheme: '=1+1' })], recoveries(0, '=1+1', 'disk', [1.5]));
  assert.equal(
    resultFileTexts(files).get('timings.csv'),
    "result,scheme,measure,medium,transactions,milliseconds\n0,'=1+1,recovery,disk,40,1.5\n",
  );
});

test('unknown fields are kept', () => {
  const { summary } = readResultFiles(
    edited('summary.json', (text) => text.replace('"seed"', '"added": 7, "seed"')),
  );
  assert.equal(Reflect.get(summary.results[0], 'added'), 7);
});

test('an unknown column, a byte-order mark and CRLF change no time', () => {
  const directory = edited('timings.csv', (text) => `\ufeff${text.replaceAll('\n', ',host\r\n')}`);
  assert.deepEqual(readResultFiles(directory).timings, typicalFiles().timings);
});

const swap = (from: string | RegExp, to: string) => (text: string) => text.replace(from, to);

const DAMAGE: [what: string, file: string, edit: (text: string) => string | Buffer, cause: RegExp][] = [
  ['a cut', 'summary.json', (text) => text.slice(0, 200), /not valid JSON/],
  ['null', 'summary.json', () => 'null', /expected object/],
  ['UTF-16', 'summary.json', (text) => Buffer.from(`\ufeff${text}`, 'utf16le'), /not UTF-8/],
  ['a newer format', 'summary.json', () => '{"formatVersion": 2}', /formatVersion 2 is newer/],
  ['a missing field', 'summary.json', swap('"states": 2612,', ''), /results\[0\]\.states: missing/],
  ['a negative count', 'summary.json', swap('"syncs": 500', '"syncs": -1'), /results\[0\]\.syncs: .*>=0/],
  [
    'a hidden violation',
    'summary.json',
    swap('"violations": 2310', '"violations": 0'),
    /results\[2\]: violations is 0/,
  ],
  [
    'a name outside failures/',
    'summary.json',
    swap('control-1', '../summary'),
    /causes\[0\]\.failure: a failure name/,
  ],
  ['no text', 'timings.csv', () => '', /column "result" is missing/],
  ['a cut', 'timings.csv', (text) => text.slice(0, -3), /cut short/],
  ['an open quote', 'timings.csv', swap('0,wal', '0,"wal'), /not valid CSV/],
  ['an empty time', 'timings.csv', swap(',40,8\n', ',40,\n'), /row 2: milliseconds: expected a number/],
  ['an unknown medium', 'timings.csv', swap('disk', 'tape'), /row 2: medium/],
  ['an unknown result', 'timings.csv', swap('0,wal', '9,wal'), /no result 9/],
  ["another scheme's time", 'timings.csv', swap('0,wal', '4,wal'), /result 4 is "pasv"/],
  ['an unknown fate', 'failures/control-1.json', swap('"torn"', '"bent"'), /timeline\[6\]\.fate/],
  ['a newer format', 'failures/control-1.json', swap(/: 1,/, ': 3,'), /formatVersion 3 is newer/],
];

for (const [what, file, edit, cause] of DAMAGE) {
  test(`${file} with ${what} is refused in one line`, () => {
    const directory = edited(file, edit);
    assertRefused(() => readResultFiles(directory), join(directory, file), cause);
  });
}

for (const file of ['summary.json', 'timings.csv', 'failures/control-1.json']) {
  test(`a missing ${file} is named`, () => {
    const directory = written(typicalFiles());
    rmSync(join(directory, file));
    assertRefused(() => readResultFiles(directory), join(directory, file), /no such file/);
  });
}

test('a folder is not taken for a failure', () => {
  assertRefused(() => readFailure(root), root, /a folder, not a file/);
});

test('nothing is written outside failures/, and no number that JSON would lose', () => {
  const escaping = { ...typicalFiles(), failures: new Map([['../x', sampleFailure()]]) };
  assertRefused(() => resultFileTexts(escaping), 'failures/../x.json', /a failure name/);
  const undefinedMedian = filesOf([sampleResult({ replayedItems: { median: Number.NaN, max: 0 } })]);
  assertRefused(() => resultFileTexts(undefinedMedian), 'summary.json', /median is NaN/);
});

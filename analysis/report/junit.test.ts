import assert from 'node:assert/strict';
import { test } from 'node:test';
import { filesOf, sampleControl, sampleResult } from '../results/results.fixture.js';
import { junitXml, summaryJunitXml } from './junit.js';

test('a case fails exactly if its result is not as expected', () => {
  const results = [
    sampleResult({ scheme: 'held' }),
    sampleControl({ scheme: 'caught' }),
    sampleControl({ scheme: 'broken', expected: 'safe' }),
    sampleResult({ scheme: 'missed', expected: 'violations' }),
    sampleResult({ scheme: 'idle', states: 0 }),
  ];
  const xml = summaryJunitXml(filesOf(results).summary);
  const cases = [...xml.matchAll(/<testcase [^>]* name="(\w+)">\s*<(?:failure message="([^:]+))?/g)];
  assert.deepEqual(
    cases.map(([, name, message]) => [name, message]),
    [
      ['held', undefined],
      ['caught', undefined],
      ['broken', 'FAILED'],
      ['missed', 'CONTROL NOT CAUGHT'],
      ['idle', 'NOTHING CHECKED'],
    ],
  );
  assert.match(xml, /<testsuite [^>]*tests="5" failures="3"/);
  assert.match(xml, /<failure [^>]*>[^<]*failures\/[\w-]+\.json/);
});

test('markup and control characters stay text', () => {
  const text = '<a b="c">&amp;]]>\0\x1b\r\uffff\ud800';
  const xml = junitXml(text, [
    { group: text, name: text, failure: { message: text, details: text }, output: text },
  ]);
  const escaped = String.raw`&#60;a b=&#34;c&#34;&#62;&#38;amp;]]&#62;\x00\x1b\r\uffff\ud800`;
  assert.equal(xml.split(escaped).length - 1, 7);
  assert.match(xml, /^[\n -~]+$/);
});

test('no two cases have one name', () => {
  const xml = junitXml(
    '',
    ['a', 'a #2', 'a'].map((name) => ({ group: 'g', name })),
  );
  assert.deepEqual(xml.match(/(?<="g" name=")[^"]+/g), ['a', 'a #2', 'a #3']);
});

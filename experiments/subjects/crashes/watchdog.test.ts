import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Watchdog } from './watchdog.js';

test('under a shared timer only the work that hangs twice is blamed, and the rest is done once', () => {
  const calls = [];
  const results = new Watchdog(100).guardEach(['first', 'paused', 'hangs', 'last'], (name) => {
    const isRetry = calls.includes(name);
    calls.push(name);
    if (name === 'hangs' || (name === 'paused' && !isRetry)) for (;;);
    return { name };
  });
  assert.deepEqual(results, [{ name: 'first' }, { name: 'paused' }, undefined, { name: 'last' }]);
  assert.deepEqual(calls, ['first', 'paused', 'paused', 'hangs', 'hangs', 'last']);
});

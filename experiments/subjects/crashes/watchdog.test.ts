import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Watchdog } from './watchdog.js';

test('only the work that hangs twice is blamed, and the rest is done once', () => {
  const calls = [];
  const watchdog = new Watchdog(100);
  const results = ['first', 'paused', 'hangs', 'last'].map((name) =>
    watchdog.guard(() => {
      const isRetry = calls.includes(name);
      calls.push(name);
      if (name === 'hangs' || (name === 'paused' && !isRetry)) for (;;);
      return { name };
    }),
  );
  assert.deepEqual(results, [{ name: 'first' }, { name: 'paused' }, undefined, { name: 'last' }]);
  assert.deepEqual(calls, ['first', 'paused', 'paused', 'hangs', 'hangs', 'last']);
});

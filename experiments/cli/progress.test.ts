import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Progress } from './progress.js';

function shownOn(context, terminal, environment) {
  context.mock.timers.enable({ apis: ['setInterval'] });
  context.mock.method(performance, 'now', () => 0);
  let shown = '';
  const progress = new Progress({ ...terminal, write: (text) => (shown += text) }, environment);
  progress.follow(() => '12 states');
  context.mock.timers.tick(5000);
  progress.end();
  context.mock.timers.tick(5000);
  return shown;
}

for (const [place, terminal, environment] of [
  ['in a file or a pipe', {}, {}],
  ['under NO_COLOR', { isTTY: true }, { NO_COLOR: '1' }],
  ['on a dumb terminal', { isTTY: true }, { TERM: 'dumb' }],
]) {
  test(`progress is plain lines ${place}`, (context) => {
    assert.equal(shownOn(context, terminal, environment), '12 states (0 s)\n');
  });
}

test('on a terminal one line is rewritten, fits its width, and goes at the end', (context) => {
  const shown = shownOn(context, { isTTY: true, columns: 10 }, { NO_COLOR: '' });
  assert.equal(shown, `${'\r12 states\x1b[K'.repeat(25)}\r\x1b[K`);
});

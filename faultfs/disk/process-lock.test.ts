import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { scratchFolder } from '../testing.fixture.js';
import { RealFileSystem } from './real-file-system.js';

test('the lock of another process excludes this one, until SIGKILL', async (context) => {
  const folder = scratchFolder(context);
  const program = `
    import { RealFileSystem } from '${new URL('./real-file-system.js', import.meta.url)}';
    new RealFileSystem().lock(process.argv[1]);
    console.log('locked');
    process.stdin.resume();`;
  const holder = spawn(process.execPath, ['--input-type=module', '-e', program, `${folder}/LOCK`]);
  context.after(() => holder.kill('SIGKILL'));
  const exit = once(holder, 'exit');
  assert.equal(String(await Promise.race([once(holder.stdout, 'data'), exit])), 'locked\n');
  const fs = new RealFileSystem();
  assert.throws(() => fs.lock(`${folder}/LOCK`), { code: 'ELOCKED' });
  holder.kill('SIGKILL');
  await exit;
  fs.lock(`${folder}/LOCK`).release();
  assert.deepEqual(readdirSync(folder), []);
});

test('a claim from before a reboot does not count, though its process number is in use', {
  skip: process.platform !== 'linux',
}, (context) => {
  const folder = scratchFolder(context);
  writeFileSync(`${folder}/LOCK.${process.pid}.00000000-1.0123abcd`, '');
  writeFileSync(`${folder}/LOCK.notes`, '');
  new RealFileSystem().lock(`${folder}/LOCK`).release();
  assert.deepEqual(readdirSync(folder), ['LOCK.notes']);
});

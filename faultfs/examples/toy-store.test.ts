import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { scratchFolder } from '../testing.fixture.js';

const build = fileURLToPath(new URL('../..', import.meta.url));
const read = (...path) => readFileSync(join(build, ...path), 'utf8');
const compiled = read('faultfs/examples/toy-store.js');
const page = read('../docs/faultfs.md');

/** Runs a program in a project of its own that has this build installed as `powercut`. */
function runAsUser(context, program) {
  const project = scratchFolder(context);
  const installed = join(project, 'node_modules/powercut');
  mkdirSync(installed, { recursive: true });
  copyFileSync(join(build, '../package.json'), join(installed, 'package.json'));
  symlinkSync(build, join(installed, '.build'));
  writeFileSync(join(project, 'main.mjs'), program);
  return spawnSync(process.execPath, ['main.mjs'], { cwd: project, encoding: 'utf8' });
}

test('the example finds the missing sync, and prints what the docs show', (context) => {
  const { status, stdout, stderr } = runAsUser(context, compiled);
  assert.equal(stderr, '');
  assert.equal(status, 1);
  assert.match(stdout, /lost +rename value.draft to value\n +note +acknowledge second/);
  assert.ok(page.includes(`\`\`\`text\n${stdout}\`\`\``), stdout);
});

test('with the sync put in, the store passes', (context) => {
  const { status, stdout } = runAsUser(context, compiled.replace('// The missing sync: ', ''));
  assert.match(stdout, /^0 of [1-9]\d* crash states fail\n$/);
  assert.equal(status, 0);
});

test('the docs show the very code of the example', () => {
  assert.ok(page.includes(`\`\`\`ts\n${read('../faultfs/examples/toy-store.ts')}\`\`\``));
});

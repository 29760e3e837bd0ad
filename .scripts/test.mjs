// Runs every compiled test. Node 20 takes no globs, and its own search skips dot folders.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

// A system test installs the package or starts servers, and runs only with --system.
const isSystem = process.argv.includes('--system');
const filters = process.argv.slice(2).filter((word) => word !== '--system');
const files = readdirSync('.build', { recursive: true })
  .filter((name) => name.endsWith('.test.js') && name.endsWith('.system.test.js') === isSystem)
  .filter((name) => filters.length === 0 || filters.some((filter) => name.includes(filter)))
  .sort()
  .map((name) => join('.build', name));
if (files.length === 0) {
  console.error(`No test file matches ${filters.join(', ')}`);
  process.exit(2);
}
const flags = ['--test', '--test-reporter=spec', `--test-concurrency=${availableParallelism()}`];
process.exit(spawnSync(process.execPath, [...flags, ...files], { stdio: 'inherit' }).status ?? 3);

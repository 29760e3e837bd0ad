// Installs the dependencies if they are missing or older than the lock file, then compiles into .build.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, rmSync, statSync } from 'node:fs';

function run(command, ...parameters) {
  // Standard output stays free for the command that follows the build.
  const { status } = spawnSync(command, parameters, { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 3);
}

const installed = 'node_modules/.package-lock.json';
const compiler = 'node_modules/.bin/tsc';
if (
  !existsSync(compiler) ||
  !existsSync(installed) ||
  statSync(installed).mtimeMs < statSync('package-lock.json').mtimeMs
) {
  run('npm', 'ci', '--include=dev');
}
rmSync('.build', { recursive: true, force: true });
// Tests carry no types, so checking is a step of its own: npm run typecheck.
run(compiler, '--noCheck');
chmodSync('.build/experiments/main.js', 0o755);

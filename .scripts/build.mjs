// Installs the dependencies if they are missing or older than the lock file, then compiles into .build.
// npm runs it with --prepare after an install in the checkout, and before it packs or installs from git.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';

const main = '.build/experiments/main.js';
const installed = 'node_modules/.package-lock.json';
const compiler = 'node_modules/.bin/tsc';
const isPrepare = process.argv.includes('--prepare');

function run(command, ...parameters) {
  // Standard output stays free for the command that follows the build.
  const { status } = spawnSync(command, parameters, { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 3);
}

// `npx powercut` in the checkout prepares it each time, and must not pull .build from under a running command.
if (isPrepare && process.env.npm_command === 'exec' && existsSync(main)) process.exit(0);

// To prepare a clone, npm runs an install that inherits --global. That links the temporary clone into place,
// and npm would then delete it and report success.
const { npm_config_global, npm_config_location, npm_config_install_links, _PACOTE_NO_PREPARE_ } = process.env;
const isGlobal = npm_config_global === 'true' || npm_config_location === 'global';
if (isPrepare && isGlobal && _PACOTE_NO_PREPARE_ && npm_config_install_links !== 'true') {
  console.error('powercut: a global install from a git URL needs npm install --global --install-links URL');
  process.exit(2);
}

// In the midst of an install, the times of its files say nothing.
const isStale = () =>
  !existsSync(installed) || statSync(installed).mtimeMs < statSync('package-lock.json').mtimeMs;
if (!existsSync(compiler) || (!isPrepare && isStale())) {
  // Without scripts, or prepare would start this again. An outer npm passes its own flags on to this one.
  run(
    'npm',
    'ci',
    '--include=dev',
    '--ignore-scripts',
    '--global=false',
    '--location=project',
    '--dry-run=false',
  );
}
rmSync('.build', { recursive: true, force: true });
// Tests carry no types, so checking is a step of its own: npm run typecheck.
run(compiler, '--noCheck');
chmodSync(main, 0o755);

// Results say which source made them. A copy that lies inside another repository has no commit of its own.
const git = (...parameters) => {
  const { status, stdout } = spawnSync('git', parameters, { encoding: 'utf8' });
  return status === 0 ? stdout.trim() : null;
};
const commit = git('rev-parse', '--show-toplevel') === realpathSync('.') ? git('rev-parse', 'HEAD') : null;
const dirty = commit === null ? null : git('status', '--porcelain') !== '';
writeFileSync('.build/source.json', `${JSON.stringify({ commit, dirty })}\n`);

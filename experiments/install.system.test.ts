import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { needs } from '../faultfs/testing.fixture.js';
import { blocksOf, ROOT } from './plan/modules/modules.fixture.js';

const NPM_INSTALL = ['install', '--prefer-offline', '--no-audit', '--no-fund'];

/** As in a user's shell: without what `npm run` adds, which would also put the checkout's programs in reach. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(npm_(package|lifecycle|command|config_(local_)?prefix)|NODE_TEST|GIT_)/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(':')
    .filter((folder) => !folder.includes('node_modules/.bin'))
    .join(':'),
};

function run(cwd, program, ...parameters) {
  const { status, stdout, stderr, error } = spawnSync(program, parameters, { cwd, env, encoding: 'utf8' });
  assert.equal(status, 0, `${program} ${parameters.join(' ')}\n${error ?? stdout + stderr}`);
  return { stdout, stderr };
}

const resultsIn = (...path) => JSON.parse(readFileSync(join(...path, 'summary.json'), 'utf8')).results;

/** Each of these reads files of the package that are not code. */
function assertFindsItsFiles(folder, powercut) {
  assert.match(run(folder, powercut, 'run', '--dry-run').stdout, /wal-off-unsafe/);
  assert.match(run(folder, powercut, 'paper', '--dry-run').stdout, /linkbench/i);
  assert.match(run(folder, powercut, 'list').stdout, /campaign/);
  assert.match(run(folder, powercut, 'completion', 'zsh').stdout, /compdef/);
  run(folder, powercut, 'init', 'mine');
  const small = 'modules: scheme.mjs\nscheme: checkpoint\nload: 2\ntransactions: 25\nmaxStates: 5\n';
  writeFileSync(join(folder, 'mine/small.yaml'), small);
  run(folder, powercut, 'run', 'mine/small.yaml', '--jobs', '1', '--out', 'small');
  assert.equal(resultsIn(folder, 'small')[0].states, 5);
}

describe('installed outside the checkout', needs('git'), () => {
  const scratch = mkdtempSync(join(tmpdir(), 'powercut-test-'));
  const [source, prefix, elsewhere, project] = ['source', 'prefix', 'elsewhere', 'project'].map((name) =>
    join(scratch, name),
  );
  const globalPowercut = join(prefix, 'bin/powercut');
  let packed = { filename: '', files: [] };

  // A copy with its own repository: packing builds anew, and the checkout may hold work that is not committed.
  before(() => {
    for (const folder of [source, elsewhere, project]) mkdirSync(folder);
    const isSource = (name) => !/^(node_modules|\.build.*|\.git|powercut-out|.*\.tgz)$/.test(name);
    for (const name of readdirSync(ROOT).filter(isSource))
      cpSync(join(ROOT, name), join(source, name), { recursive: true });
    run(source, 'git', 'init', '-q');
    run(source, 'git', 'add', '-A');
    const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false'];
    run(source, 'git', ...settings.flatMap((it) => ['-c', it]), 'commit', '-qm', 'Copy');
    [packed] = JSON.parse(
      run(source, 'npm', 'pack', '--prefer-offline', '--json', '--pack-destination', scratch).stdout,
    );
    for (const made of ['node_modules', '.build']) rmSync(join(source, made), { recursive: true });
    run(scratch, 'npm', ...NPM_INSTALL, '--global', '--prefix', prefix, join(scratch, packed.filename));
    writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
    run(project, 'npm', ...NPM_INSTALL, `git+${pathToFileURL(source)}`);
  });
  after(() => rmSync(scratch, { recursive: true, force: true }));

  test('the tarball holds all that is not code in the source folders, and no test or fixture', () => {
    const paths = packed.files.map(({ path }) => path);
    const isForTests = (path) => /\.(test|fixture)\.|(^|\/)fixtures\//.test(path);
    assert.deepEqual(paths.filter(isForTests), []);
    const folders = ['faultfs', 'engine', 'workloads', 'analysis', 'experiments', 'docs'];
    const data = run(source, 'git', 'ls-files', ...folders)
      .stdout.trimEnd()
      .split('\n')
      .filter((path) => !path.endsWith('.ts') && !isForTests(path));
    assert.ok(data.includes('docs/experiment.schema.json'));
    assert.deepEqual(
      data.filter((path) => !paths.includes(path)),
      [],
    );
  });

  test('from the tarball, globally, commands find their files and a module needs no node_modules', () => {
    assertFindsItsFiles(elsewhere, globalPowercut);
  });

  test('from the tarball, the default experiment runs, with plain progress', () => {
    const { stdout, stderr } = run(elsewhere, globalPowercut, 'run');
    assert.ok(!['\x1b', '\r'].some((code) => (stdout + stderr).includes(code)));
    const results = resultsIn(elsewhere, 'powercut-out');
    assert.deepEqual(
      results.filter(({ violations }) => violations > 0).map(({ scheme }) => scheme),
      ['wal-off-unsafe'],
    );
    assert.ok(results.length >= 5 && results.every(({ states }) => states >= 1000));
    assert.ok(existsSync(join(elsewhere, 'powercut-out/report.html')));
  });

  test('from a git URL, commands find their files and know their commit', () => {
    assertFindsItsFiles(project, join(project, 'node_modules/.bin/powercut'));
    const made = JSON.parse(readFileSync(join(project, 'node_modules/powercut/.build/source.json'), 'utf8'));
    assert.deepEqual(made, { commit: run(source, 'git', 'rev-parse', 'HEAD').stdout.trim(), dirty: false });
  });

  test('a strict consumer compiles against the entry points, and prints what the manual says', () => {
    const blocks = blocksOf('library.md');
    const programs = blocks.flatMap(({ language, body }, at) =>
      language === 'ts' ? { name: `program-${at}`, body, prints: blocks[at + 1].body } : [],
    );
    assert.equal(programs.length, 2);
    mkdirSync(join(project, 'src'));
    for (const { name, body } of programs) writeFileSync(join(project, `src/${name}.ts`), body);
    for (const folder of ['extensions/examples', 'cli/starter'])
      cpSync(join(project, 'node_modules/powercut/experiments', folder), join(project, 'src'), {
        recursive: true,
      });
    // Were the types lost, this would compile, and the directive would then be the error.
    writeFileSync(
      join(project, 'src/wrong.ts'),
      `import { KV } from 'powercut/workloads';\n// @ts-expect-error\nKV.create({ load: 'many' });\n`,
    );
    const compilerOptions = {
      ...{ strict: true, checkJs: true, skipLibCheck: false, module: 'nodenext', target: 'es2023' },
      ...{ types: [], rootDir: 'src', outDir: 'out' },
    };
    writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, include: ['src'] }));
    run(project, join(ROOT, 'node_modules/.bin/tsc'));
    for (const { name, prints } of programs)
      assert.equal(run(project, process.execPath, `out/${name}.js`).stdout, prints);
  });
});

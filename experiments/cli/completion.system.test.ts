import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { needs, scratchFolder } from '../../faultfs/testing.fixture.js';
import { MAIN } from '../search.fixture.js';

/** What is typed before a tab, and what the line then is. */
const CASES = [
  ['repl', 'replay'],
  ['crash --max-s', 'crash --max-states'],
  ['crash --scheme wal,wal-off-u', 'crash --scheme wal,wal-off-unsafe'],
  ['db list-c', 'db list-column-families'],
  ['run campa', 'run campaign'],
  ['run my-', 'run my-file.yaml'],
  ['replay my-', 'replay my-file.yaml'],
];

/** Types each line into the shell on a terminal, and after the tab makes it the words of an echo. */
const TYPIST = `
zmodload zsh/zpty
zpty shell $1
zpty -w shell $2
shift 2
for typed in $@; do
  zpty -w shell 'echo ready$?'
  zpty -r shell ignored '*ready[0-9]*'
  zpty -w shell "powercut $typed"$'\\t\\001'"echo >>lines "
done
zpty -w shell 'echo finished$?'
zpty -r shell ignored '*finished[0-9]*'
`;

for (const [shell, setup] of [
  ['bash --norc --noprofile -i', 'source <(powercut completion bash)'],
  ['zsh -f -i', 'bindkey -e; autoload compinit; compinit -uD; source <(powercut completion zsh)'],
]) {
  test(`${shell.split(' ')[0]} completes commands, flags, names and files`, needs('zsh'), (context) => {
    const folder = scratchFolder(context);
    symlinkSync(MAIN, join(folder, 'powercut'));
    writeFileSync(join(folder, 'my-file.yaml'), '');
    const env = {
      PATH: `${folder}:${process.env.PATH}`,
      HOME: folder,
      TERM: 'xterm',
      SHELL: shell.split(' ')[0],
    };
    const typed = CASES.map(([text]) => text);
    const { stdout, stderr } = spawnSync(
      'zsh',
      ['-fc', `${TYPIST}cat lines`, 'zsh', shell, setup, ...typed],
      {
        cwd: folder,
        env,
        encoding: 'utf8',
        timeout: 300_000,
      },
    );
    assert.deepEqual(
      stdout.trimEnd().split('\n'),
      CASES.map(([, line]) => `powercut ${line}`),
      stderr,
    );
  });
}

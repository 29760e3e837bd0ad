import { readdirSync, readFileSync } from 'node:fs';
import { modelNamed } from '../../../faultfs/models/models.js';
import { CHECK_DEFAULTS } from './check-settings.js';
import { runCheck } from './run-check.js';
import { withTemporaryFolder } from './temporary-folder.js';

const EXIT_WORDS = { 10: 'corrupt', 11: 'lost', 12: 'partial' };

export function settingsFor(commands, { models = ['posix'], ...settings } = {}) {
  return {
    ...CHECK_DEFAULTS,
    jobs: 2,
    ...settings,
    models: models.map(modelNamed),
    commands: { setup: null, ignore: [], denyIoUring: false, ...commands },
  };
}

/** Runs a check in this process. */
export function check(commands, settings) {
  return withTemporaryFolder((scratch) => runCheck(settingsFor(commands, settings), { scratch }));
}

/** By model, in the words of the examples' exit statuses: such as "corrupt, lost", or "holds". */
export function verdictsOf({ summary }) {
  const verdict = ({ causes }) => {
    const words = causes.flatMap(({ title, failure }) =>
      failure === null ? [] : (EXIT_WORDS[/exits with (\d+)/.exec(title)?.[1]] ?? title),
    );
    return [...new Set(words)].sort().join(', ') || 'holds';
  };
  return Object.fromEntries(summary.results.map((result) => [result.model, verdict(result)]));
}

/** The row of an example in the table of docs/check.md, by model. */
export function documentedVerdicts(example) {
  const rows = readFileSync(new URL('../../../../docs/check.md', import.meta.url), 'utf8')
    .split('\n')
    .map((line) =>
      line
        .split('|')
        .slice(1, -1)
        .map((cell) => cell.replace(/[`*]/g, '').trim()),
    );
  const [, ...models] = rows.find(([first]) => first === '--example');
  const [, ...verdicts] = rows.find(([first]) => first === example);
  return Object.fromEntries(models.map((model, at) => [model, verdicts[at]]));
}

/** A `sleep` that only one test starts, and a way to count those that are alive. */
export function uniqueSleep() {
  const seconds = `1000.${process.pid}${Math.floor(Math.random() * 1e6)}`;
  const isIt = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'latin1').endsWith(`sleep\0${seconds}\0`);
    } catch {
      return false;
    }
  };
  const sleep = `sleep ${seconds}`;
  // It leaves its parent, its session, its environment and its descriptors, and is running when this returns.
  const daemon = `: "$(env -i setsid -f /bin/sh -c 'cd /; exec /bin/${sleep} <&- >&- 2>&-')"`;
  return { sleep, daemon, alive: () => readdirSync('/proc').filter(isIt).length };
}

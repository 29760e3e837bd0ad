#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import yargs, { type CommandModule } from 'yargs';
import { hideBin } from 'yargs/helpers';
import { ResultFileError } from '../analysis/results/result-file-error.js';
import { printable } from '../analysis/wording.js';
import { EngineError } from '../engine/lsm/errors.js';
import { KernelError } from '../faultfs/kernel/kernel-error.js';
import { EXIT, keepLastValues, PARSER_CONFIGURATION } from './cli/command.js';
import { UsageError } from './usage-error.js';

/** In the order of the help. */
const COMMANDS = {
  run: async () => (await import('./cli/experiment-commands.js')).runCommand,
  crash: async () => (await import('./cli/experiment-commands.js')).crashCommand,
  check: async () => (await import('./cli/check-command.js')).checkCommand,
  kernel: async () => (await import('./cli/kernel-command.js')).kernelCommand,
  replay: async () => (await import('./cli/replay-command.js')).replayCommand,
  report: async () => (await import('./cli/report-command.js')).reportCommand,
  paper: async () => (await import('./cli/paper-command.js')).paperCommand,
  compare: async () => (await import('./cli/compare-command.js')).compareCommand,
  init: async () => (await import('./cli/init-command.js')).initCommand,
  list: async () => (await import('./cli/list-command.js')).listCommand,
  merge: async () => (await import('./cli/merge-command.js')).mergeCommand,
  submit: async () => (await import('./cli/submit-command.js')).submitCommand,
  bugs: async () => (await import('./cli/bugs-command.js')).bugsCommand,
  workload: async () => (await import('./cli/workload-command.js')).workloadCommand,
  db: async () => (await import('./cli/db/db-command.js')).dbCommand,
  bench: async () => (await import('./cli/bench-command.js')).benchCommand,
  completion: async () => (await import('./cli/completion-command.js')).completionCommand,
};

const BAD_INPUT_CODES = ['corruption', 'not-supported', 'invalid-argument', 'not-found', 'locked'];

function fail(error: unknown): never {
  const isBadInput =
    error instanceof UsageError ||
    error instanceof ResultFileError ||
    (error instanceof KernelError && error.code === 'bad-input') ||
    (error instanceof EngineError && BAD_INPUT_CODES.includes(error.code));
  const message = error instanceof Error ? error.message : String(error);
  console.error(process.env.POWERCUT_DEBUG ? error : `powercut: ${printable(message)}`);
  process.exit(isBadInput ? EXIT.badInput : EXIT.failed);
}

// Node's own exit code for a stray error is 1, which here would mean a violation.
process.on('uncaughtException', fail);
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') fail(error);
  });
}

/** Loading them all takes longer than many a command runs, so a line that begins with one gets only that. */
function commandsFor(words: readonly string[]): Promise<CommandModule[]> {
  if (words.length === 1 && words[0] === '--version') return Promise.resolve([]);
  const first = words[words[0] === '--get-yargs-completions' ? 1 : 0];
  const named = Object.entries(COMMANDS).filter(
    ([name]) => name === first || !Object.hasOwn(COMMANDS, first),
  );
  return Promise.all(named.map(([, load]) => load() as Promise<CommandModule>));
}

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
const parser = yargs(hideBin(process.argv));
await parser
  .scriptName('powercut')
  .usage('If the power fails at any instant, what does this store lose, and what did its safety cost?')
  .command(await commandsFor(hideBin(process.argv)).catch(fail))
  .demandCommand(1, 'name a command; see powercut --help')
  .example('$0 run', 'Compare the five schemes on LinkBench')
  .example('$0 crash --workload kv --scheme wal-off-unsafe', 'See the negative control fail')
  .epilogue('Exit codes: 0 all held, 1 a violation, 2 bad usage or input, 3 the machine or powercut failed.')
  .parserConfiguration(PARSER_CONFIGURATION)
  .middleware((flags) => keepLastValues(parser, flags), true)
  .locale('en')
  .strict()
  .version(version)
  .wrap(Math.min(120, parser.terminalWidth() ?? 120))
  .fail((message, error) => fail(message ? new UsageError(message.replace(/\s*\n\s*/g, ' ')) : error))
  .parseAsync()
  .catch(fail);

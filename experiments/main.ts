#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import yargs from 'yargs';
import { hideBin } from 'yargs/helpers';
import { printable } from '../analysis/printable.js';
import { ResultFileError } from '../analysis/result-files.js';
import { EngineError } from '../engine/lsm/errors.js';
import { benchCommand } from './cli/bench-command.js';
import { bugsCommand } from './cli/bugs-command.js';
import { crashCommand } from './cli/crash-command.js';
import { dbCommand } from './cli/db/db-command.js';
import { EXIT } from './cli/exit-codes.js';
import { replayCommand } from './cli/replay-command.js';
import { reportCommand } from './cli/report-command.js';
import { runCommand } from './cli/run-command.js';
import { workloadCommand } from './cli/workload-command.js';
import { UsageError } from './usage-error.js';

const BAD_INPUT_CODES = ['corruption', 'not-supported', 'invalid-argument', 'not-found', 'locked'];

function fail(error: unknown): never {
  const isBadInput =
    error instanceof UsageError ||
    error instanceof ResultFileError ||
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

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
const parser = yargs(hideBin(process.argv));
await parser
  .scriptName('powercut')
  .usage('If the power fails at any instant, what does this store lose, and what did its safety cost?')
  .command(runCommand)
  .command(crashCommand)
  .command(replayCommand)
  .command(reportCommand)
  .command(bugsCommand)
  .command(workloadCommand)
  .command(dbCommand)
  .command(benchCommand)
  .demandCommand(1, 'name a command; see powercut --help')
  .example('$0 run', 'Compare the five schemes on LinkBench')
  .example('$0 crash --workload kv --scheme wal-off-unsafe', 'See the negative control fail')
  .epilogue('Exit codes: 0 all held, 1 a violation, 2 bad usage or input, 3 the machine or powercut failed.')
  .parserConfiguration({
    'parse-numbers': false,
    'duplicate-arguments-array': false,
    'dot-notation': false,
    'boolean-negation': false,
  })
  .locale('en')
  .strict()
  .version(version)
  .wrap(Math.min(120, parser.terminalWidth() ?? 120))
  .fail((message, error) => fail(message ? new UsageError(message.replace(/\s*\n\s*/g, ' ')) : error))
  .parseAsync()
  .catch(fail);

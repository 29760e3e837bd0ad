import { checkFailureText } from '../../analysis/report/check/check-blocks.js';
import { failureText } from '../../analysis/report/failure.js';
import { readCheckFailure } from '../../analysis/results/check-results.js';
import { isOfCheck, readFailure } from '../../analysis/results/result-files.js';
import { printable } from '../../analysis/wording.js';
import { writeImage } from '../../faultfs/disk/disk-image.js';
import { RealFileSystem } from '../../faultfs/disk/real-file-system.js';
import { writeFolder } from '../../faultfs/disk/real-folder.js';
import { withBug } from '../bugs/planted-bugs.js';
import { loadModules } from '../plan/modules/load-modules.js';
import { claimEmptyFolder } from '../runner/output-folder.js';
import { decodeReproduction, replayFailure, verdictFields } from '../subjects/crashes/failure-record.js';
import { decodeCheckReproduction, isOwn, replayCheck } from '../subjects/program/check-reproduction.js';
import { UsageError } from '../usage-error.js';
import { command, EXIT } from './command.js';
import { MODULE_OPTION, textOption } from './options.js';

interface ReplayFlags {
  readonly failure: string;
  readonly export?: string;
  readonly verify?: string;
  readonly trust?: boolean;
}

export const replayCommand = command(
  'replay <failure>',
  "Recover a failure's crashed files again, and show what goes wrong",
  (parser) =>
    parser
      .positional('failure', { type: 'string', demandOption: true, describe: 'A file from failures/' })
      .options({
        export: textOption('Also write the crashed files into this new or empty folder'),
        verify: textOption('For a failure of check: run this command in place of the stored one'),
        trust: { type: 'boolean', describe: "Run the stored command of somebody else's check" },
        ...MODULE_OPTION,
      })
      .example('$0 replay powercut-out/failures/wal-off-unsafe-3-1.json', 'Show one failure')
      .example('$0 replay failure.json --export crashed', 'Then look into crashed/db with ldb'),
  async (flags) => {
    await loadModules(flags.module);
    return isOfCheck(flags.failure) ? replayProgram(flags) : replayStore(flags);
  },
);

function replayStore(flags: ReplayFlags): number {
  const failure = readFailure(flags.failure);
  if (flags.verify !== undefined) throw new UsageError(`--verify: ${flags.failure} is no failure of check`);
  const reproduction = decodeReproduction(failure.reproduction, flags.failure);
  exportTo(flags.export, (folder) => writeImage(reproduction.state.image, new RealFileSystem(), folder));
  const verdict = withBug(reproduction.bug, () => replayFailure(reproduction));
  if (verdict === undefined) {
    console.log('This failure does not come again: its files now recover and pass every check.');
    return EXIT.held;
  }
  console.log(
    failureText({ ...failure, ...verdictFields(verdict, reproduction.state.expectation) }).trimEnd(),
  );
  console.log(
    `\nReplayed${reproduction.bug ? ` with the planted bug ${reproduction.bug}` : ''}: it fails again.`,
  );
  return EXIT.violation;
}

async function replayProgram(flags: ReplayFlags): Promise<number> {
  const failure = readCheckFailure(flags.failure);
  const stored = decodeCheckReproduction(failure.reproduction, flags.failure);
  const { verify = stored.verify } = flags;
  if (verify.trim() === '') throw new UsageError('--verify: give a shell command');
  exportTo(flags.export, (folder) => writeFolder(stored.crashed.image, folder, stored.recordedIn));
  if (flags.verify === undefined && !flags.trust && !isOwn(failure)) {
    console.log(checkFailureText(failure));
    throw new UsageError(
      `${flags.failure} was not made by your own check, so its command was not run. Add --trust to run it ` +
        `among the stored files with your rights, or give your own with --verify. It is: ${verify}`,
    );
  }
  console.error(`Running: ${printable(verify)}`);
  const rejection = await replayCheck({ ...stored, verify });
  if (rejection === undefined) {
    console.log('This failure does not come again: the verify command now accepts its files.');
    return EXIT.held;
  }
  console.log(`${checkFailureText({ ...failure, rejection })}\n\nReplayed: it fails again.`);
  return EXIT.violation;
}

function exportTo(folder: string | undefined, write: (folder: string) => void): void {
  if (folder === undefined) return;
  claimEmptyFolder(folder);
  write(folder);
  console.error(`The crashed files are in ${folder}`);
}

import { failureText } from '../../analysis/failure-text.js';
import { readFailure } from '../../analysis/result-files.js';
import { writeImage } from '../../faultfs/disk-image.js';
import { RealFileSystem } from '../../faultfs/real-file-system.js';
import { withBug } from '../bugs/planted-bugs.js';
import { verdictFields } from '../failures/failure-record.js';
import { replayFailure } from '../failures/replay.js';
import { decodeReproduction } from '../failures/reproduction.js';
import { command } from './command.js';
import { EXIT } from './exit-codes.js';
import { textOption } from './options.js';
import { claimEmptyFolder } from './output-folder.js';

export const replayCommand = command(
  'replay <failure>',
  "Recover a failure's crashed files again, and show what goes wrong",
  (parser) =>
    parser
      .positional('failure', { type: 'string', demandOption: true, describe: 'A file from failures/' })
      .option('export', textOption('Also write the crashed files into this new or empty folder'))
      .example('$0 replay powercut-out/failures/wal-off-unsafe-3-1.json', 'Show one failure')
      .example('$0 replay failure.json --export crashed', 'Then look into crashed/db with ldb'),
  (flags) => {
    const failure = readFailure(flags.failure);
    const reproduction = decodeReproduction(failure.reproduction, flags.failure);
    if (flags.export !== undefined) {
      claimEmptyFolder(flags.export);
      writeImage(reproduction.state.image, new RealFileSystem(), flags.export);
      console.error(`The crashed files are in ${flags.export}`);
    }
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
  },
);

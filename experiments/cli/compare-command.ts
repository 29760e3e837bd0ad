import { type Differences, differencesText, resultsDiffer } from '../../analysis/compare/differences.js';
import { paperDifferences } from '../../analysis/compare/paper-differences.js';
import { runDifferences } from '../../analysis/compare/run-differences.js';
import { isPaperFolder, readPaperFiles } from '../../analysis/paper/raw-files.js';
import { readResultFiles } from '../../analysis/results/result-files.js';
import { UsageError } from '../usage-error.js';
import { command, EXIT } from './command.js';

const FOLDER = { type: 'string', demandOption: true } as const;

export const compareCommand = command(
  'compare <a> <b>',
  'Show what differs between two runs, and whether by more than noise',
  (parser) =>
    parser
      .positional('a', { ...FOLDER, describe: 'An output folder of paper, run or crash' })
      .positional('b', { ...FOLDER, describe: 'Another of the same kind' })
      .option('exact-only', { type: 'boolean', describe: 'Leave out times and all else that is measured' })
      .option('json', { type: 'boolean', describe: 'Print every difference as JSON' })
      .example('$0 compare before after', 'See what a change did')
      .epilogue('Exit codes: 0 no difference in the results, 1 they differ, 2 bad usage or input.'),
  ({ a, b, exactOnly, json }) => {
    const all = differencesOf(a, b);
    const differences = exactOnly ? { ...all, measured: [], verdicts: [], notes: [] } : all;
    const differ = resultsDiffer(differences);
    console.log(
      json
        ? JSON.stringify({ formatVersion: 1, differ, ...differences }, null, 2)
        : differencesText(differences),
    );
    return differ ? EXIT.violation : EXIT.held;
  },
);

function differencesOf(a: string, b: string): Differences {
  if (a === '' || b === '') throw new UsageError('the name of a folder must not be empty');
  const [before, after] = [a, b].map((folder) =>
    isPaperFolder(folder) ? readPaperFiles(folder) : readResultFiles(folder),
  );
  if ('manifest' in before && 'manifest' in after) return paperDifferences(before, after);
  if ('timings' in before && 'timings' in after) return runDifferences(before, after);
  const [paper, other] = 'manifest' in before ? [a, b] : [b, a];
  throw new UsageError(
    `${paper} holds results of paper and ${other} those of run or crash; compare two of one kind`,
  );
}

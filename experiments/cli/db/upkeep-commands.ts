import { command } from '../command.js';
import { EXIT } from '../exit-codes.js';
import { textOption } from '../options.js';
import { statsLines } from './database-stats.js';
import { withDirectory } from './db-options.js';
import { printLines } from './standard-output.js';
import { compactLines, repairLines, verifyLines } from './upkeep.js';

const ONE_FAMILY = textOption('Only this column family', 'all');

export const statsCommand = command(
  'stats <dir>',
  'Print the tables, bytes and items of each level',
  (parser) => withDirectory(parser).option('column-family', ONE_FAMILY).example('$0 db stats store/db', ''),
  ({ dir, columnFamily }) => {
    printLines(statsLines(dir, columnFamily));
    return EXIT.held;
  },
);

export const verifyCommand = command(
  'verify <dir>',
  'Check every checksum, the order of keys and the MANIFEST',
  (parser) => withDirectory(parser).example('$0 db verify store/db', 'Exits with 2 at damage or a torn tail'),
  ({ dir }) => {
    printLines(verifyLines(dir));
    return EXIT.held;
  },
);

export const compactCommand = command(
  'compact <dir>',
  'Compact all keys',
  (parser) =>
    withDirectory(parser)
      .option('column-family', ONE_FAMILY)
      .example('$0 db compact store/db --column-family link_primary', ''),
  ({ dir, columnFamily }) => {
    printLines(compactLines(dir, columnFamily));
    return EXIT.held;
  },
);

export const repairCommand = command(
  'repair <dir>',
  'Rebuild the MANIFEST from what can be read; move the rest to lost/',
  (parser) => withDirectory(parser).example('$0 db repair notes', 'The last resort: a backup promises more'),
  ({ dir }) => {
    printLines(repairLines(dir));
    return EXIT.held;
  },
);

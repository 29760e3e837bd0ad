import { command } from '../command.js';
import { EXIT } from '../exit-codes.js';
import { numberOption } from '../options.js';
import { backupLines, checkpointLines, restoreLines } from './copies.js';
import { withDirectory, word } from './db-options.js';
import { printLines } from './standard-output.js';

export const checkpointCommand = command(
  'checkpoint <dir> <target>',
  'Make a copy that shares the tables by hard link',
  (parser) =>
    withDirectory(parser)
      .positional('target', word('A folder that does not exist yet'))
      .example('$0 db checkpoint store/db before-compaction', ''),
  ({ dir, target }) => {
    printLines(checkpointLines(dir, target));
    return EXIT.held;
  },
);

export const backupCommand = command(
  'backup <dir> <backups>',
  "Add an incremental backup, in RocksDB's format",
  (parser) =>
    withDirectory(parser)
      .positional('backups', word('A backup folder, or a new or empty one'))
      .option('keep', numberOption('Then delete all but the newest N backups', 'keep all'))
      .example('$0 db backup notes backups --keep 7', ''),
  ({ dir, backups, keep }) => {
    printLines(backupLines(dir, backups, keep));
    return EXIT.held;
  },
);

export const restoreCommand = command(
  'restore <backups> <dir>',
  'Check a backup and restore it',
  (parser) =>
    parser
      .positional('backups', word('A backup folder, ours or from ldb backup'))
      .positional('dir', word('A new or empty folder, or a database, which is replaced'))
      .option('id', numberOption('Which backup', 'the newest'))
      .example('$0 db restore backups notes --id 3', ''),
  ({ backups, dir, id }) => {
    printLines(restoreLines(backups, dir, id));
    return EXIT.held;
  },
);

import { utf8 } from '../../../engine/lsm/encoding/coding.js';
import { command } from '../command.js';
import { EXIT } from '../exit-codes.js';
import { withKey, word } from './db-options.js';
import { changeValue, getValue } from './key-access.js';
import { printAll } from './standard-output.js';

export const getCommand = command(
  'get <dir> <key>',
  "Print a key's value; exit with 2 if it has none",
  (parser) =>
    withKey(parser)
      .example('$0 db get notes colour', '')
      .example('$0 db get store/db 0x00000004 --column-family __system__ --hex', ''),
  (flags) => {
    printAll([getValue(flags), utf8('\n')]);
    return EXIT.held;
  },
);

export const putCommand = command(
  'put <dir> <key> <value>',
  "Set a key's value, durably",
  (parser) =>
    withKey(parser)
      .positional('value', word('Taken as the key is'))
      .nargs('value', 1)
      .option('create-if-missing', {
        type: 'boolean',
        nargs: 0,
        default: false,
        describe: 'Create the column family, and in a new or empty folder the database',
      })
      .example('$0 db put notes colour blue --create-if-missing', ''),
  ({ dir, key, value, columnFamily, hex, createIfMissing }) => {
    changeValue({ dir, key, value, columnFamily, hex, createIfMissing });
    return EXIT.held;
  },
);

export const deleteCommand = command(
  'delete <dir> <key>',
  'Delete a key, durably, whether or not it has a value',
  (parser) => withKey(parser).example('$0 db delete notes colour', ''),
  ({ dir, key, columnFamily, hex }) => {
    changeValue({ dir, key, columnFamily, hex });
    return EXIT.held;
  },
);

import type { DatabaseIterator } from '../../../engine/lsm/read/database-iterator.js';
import { command } from '../command.js';
import { EXIT } from '../exit-codes.js';
import { textOption } from '../options.js';
import { familyNamed, readDatabase, withDirectory } from './open-database.js';
import { printAll } from './standard-output.js';

export const listCommand = command(
  'list-column-families <dir>',
  'Print the column families, one a line',
  (parser) => withDirectory(parser).example('$0 db list-column-families store/db', ''),
  ({ dir }) => {
    for (const { name } of readDatabase(dir, (database) => database.columnFamilies())) console.log(name);
    return EXIT.held;
  },
);

export const scanCommand = command(
  'scan <dir>',
  "Print a column family's keys and values, as ldb scan does",
  (parser) =>
    withDirectory(parser)
      .option('column-family', { ...textOption('Which one'), default: 'default' })
      .option('hex', { type: 'boolean', default: false, describe: 'Print keys and values in hexadecimal' })
      .example('$0 db scan store/db --column-family link_primary --hex', ''),
  ({ dir, columnFamily, hex }) => {
    readDatabase(dir, (database) =>
      printAll(rowsOf(database.iterator(familyNamed(database, columnFamily)), hex)),
    );
    return EXIT.held;
  },
);

function* rowsOf(iterator: DatabaseIterator, hex: boolean): Generator<Uint8Array> {
  const shown = (bytes: Uint8Array): Uint8Array =>
    hex ? Buffer.from(`0x${Buffer.from(bytes).toString('hex').toUpperCase()}`) : bytes;
  const [between, end] = [Buffer.from(' : '), Buffer.from('\n')];
  for (iterator.seekToFirst(); iterator.valid; iterator.next())
    yield* [shown(iterator.key()), between, shown(iterator.value()), end];
}

import { command } from '../command.js';
import { dumpBinlog } from './binlog-dump.js';
import { hexOption, word } from './db-options.js';
import { dumpManifest, dumpTable, dumpWal } from './file-dumps.js';
import { printLines } from './text.js';

interface Dump {
  readonly describe: string;
  readonly takes: string;
  readonly example: string;
  lines(path: string, hex: boolean): Iterable<string>;
}

const DUMPS: Readonly<Record<string, Dump>> = {
  'dump-wal': {
    describe: "Print a WAL's records and their items",
    takes: "A .log file, or an engine's folder for all of its WALs",
    example: 'store/db --hex',
    lines: dumpWal,
  },
  'dump-manifest': {
    describe: "Print a MANIFEST's edits, and the state that they add up to",
    takes: "A MANIFEST file, or an engine's folder for its current one",
    example: 'store/db',
    lines: dumpManifest,
  },
  'dump-table': {
    describe: "Print a table's properties and items",
    takes: 'An .sst file',
    example: 'store/db/000012.sst --hex',
    lines: dumpTable,
  },
  'dump-binlog': {
    describe: "Print a binlog's transactions and their rows",
    takes: 'A store, its binlog folder, or one segment',
    example: 'store',
    lines: dumpBinlog,
  },
};

export const dumpCommands = Object.entries(DUMPS).map(([name, { describe, takes, example, lines }]) =>
  command(
    `${name} <path>`,
    describe,
    (parser) =>
      parser
        .positional('path', word(takes))
        .option('hex', hexOption())
        .example(`$0 db ${name} ${example}`, ''),
    ({ path, hex }) => printLines(lines(path, hex)),
  ),
);

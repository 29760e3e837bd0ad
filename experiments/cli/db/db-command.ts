import type { CommandModule } from 'yargs';
import { backupCommand, checkpointCommand, restoreCommand } from './copy-commands.js';
import { dumpCommands } from './dump-commands.js';
import { deleteCommand, getCommand, listCommand, putCommand, scanCommand } from './key-commands.js';
import { compactCommand, repairCommand, statsCommand, verifyCommand } from './upkeep-commands.js';

export const dbCommand: CommandModule = {
  command: 'db',
  describe: "Look into an engine's folder, and look after it",
  builder: (parser) =>
    parser
      .command(listCommand)
      .command(scanCommand)
      .command(getCommand)
      .command(putCommand)
      .command(deleteCommand)
      .command(statsCommand)
      .command(verifyCommand)
      .command(compactCommand)
      .command(dumpCommands)
      .command(checkpointCommand)
      .command(backupCommand)
      .command(restoreCommand)
      .command(repairCommand)
      .demandCommand(1, 'name a command of db; see powercut db --help')
      .example('$0 db scan store/db --column-family node_primary --hex', '')
      .example('$0 db verify store/db', ''),
  handler: () => {},
};

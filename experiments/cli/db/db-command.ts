import type { CommandModule } from 'yargs';
import { listCommand, scanCommand } from './scan-command.js';

export const dbCommand: CommandModule = {
  command: 'db',
  describe: "Look into an engine's folder",
  builder: (parser) =>
    parser
      .command(listCommand)
      .command(scanCommand)
      .demandCommand(1, 'name a command of db; see powercut db --help')
      .example('$0 db scan store/db --column-family node_primary --hex', ''),
  handler: () => {},
};

import { UsageError } from '../usage-error.js';
import { command } from './command.js';

export const listCommand = command(
  'list',
  'Not built yet',
  (parser) => parser,
  () => {
    throw new UsageError('list is not built yet');
  },
);

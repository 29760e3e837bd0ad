import { UsageError } from '../usage-error.js';
import { command } from './command.js';

export const checkCommand = command(
  'check',
  'Not built yet',
  (parser) => parser,
  () => {
    throw new UsageError('check is not built yet');
  },
);

import { UsageError } from '../usage-error.js';
import { command } from './command.js';

export const mergeCommand = command(
  'merge',
  'Not built yet',
  (parser) => parser,
  () => {
    throw new UsageError('merge is not built yet');
  },
);

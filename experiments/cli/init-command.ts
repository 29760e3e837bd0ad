import { UsageError } from '../usage-error.js';
import { command } from './command.js';

export const initCommand = command(
  'init',
  'Not built yet',
  (parser) => parser,
  () => {
    throw new UsageError('init is not built yet');
  },
);

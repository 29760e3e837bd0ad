import { UsageError } from '../usage-error.js';
import { command } from './command.js';

export const paperCommand = command(
  'paper',
  'Not built yet',
  (parser) => parser,
  () => {
    throw new UsageError('paper is not built yet');
  },
);

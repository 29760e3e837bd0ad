import { UsageError } from '../usage-error.js';
import { command } from './command.js';

export const compareCommand = command(
  'compare',
  'Not built yet',
  (parser) => parser,
  () => {
    throw new UsageError('compare is not built yet');
  },
);

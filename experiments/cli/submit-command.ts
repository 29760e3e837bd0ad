import { UsageError } from '../usage-error.js';
import { command } from './command.js';

export const submitCommand = command(
  'submit',
  'Not built yet',
  (parser) => parser,
  () => {
    throw new UsageError('submit is not built yet');
  },
);

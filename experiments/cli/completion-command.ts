import { readFileSync } from 'node:fs';
import { command, EXIT } from './command.js';

const SCRIPTS = new URL('../../../experiments/cli/completion/', import.meta.url);

export const completionCommand = command(
  'completion [shell]',
  'Print the script that completes commands, flags and names',
  (parser) =>
    parser
      .positional('shell', { choices: ['bash', 'zsh'], defaultDescription: 'that of $SHELL' })
      .example('source <($0 completion bash)', 'In ~/.bashrc')
      .example('source <($0 completion zsh)', 'In ~/.zshrc, after compinit'),
  ({ shell = process.env.SHELL?.endsWith('zsh') ? 'zsh' : 'bash' }) => {
    const parts = ['candidates.sh', `completion.${shell}`];
    process.stdout.write(parts.map((name) => readFileSync(new URL(name, SCRIPTS), 'utf8')).join('\n'));
    return EXIT.held;
  },
);

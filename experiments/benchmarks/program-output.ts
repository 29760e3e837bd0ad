import { spawn } from 'node:child_process';

const KEPT_ERROR_CHARACTERS = 2000;

/** Runs a program to its end, and gives what it printed. It does not outlive this process. */
export function programOutput(name: string, program: string, parameters: readonly string[]): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = spawn(program, parameters, { stdio: ['ignore', 'pipe', 'pipe'] });
    const stop = (): void => void child.kill('SIGKILL');
    // It must have stopped writing before its scratch folder is removed.
    process.prependListener('exit', stop);
    let [output, errors] = ['', ''];
    child.stdout.setEncoding('utf8').on('data', (text) => {
      output += text;
    });
    child.stderr.setEncoding('utf8').on('data', (text) => {
      errors = (errors + text).slice(-KEPT_ERROR_CHARACTERS);
    });
    child.on('error', reject).on('close', (status, signal) => {
      process.off('exit', stop);
      const lastLine = errors
        .trim()
        .split(/[\r\n]/)
        .at(-1);
      if (status === 0) resolve(output);
      else reject(new Error(`${name} failed: ${signal ?? (lastLine || `exit code ${status}`)}`));
    });
  });
}

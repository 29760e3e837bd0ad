import { spawnSync } from 'node:child_process';
import { UsageError } from '../usage-error.js';

/** With these, sbatch would not send the two jobs that `submit` describes. */
const RESERVED = /^(-[aWdh]|--(array|wrap|wait|test-only|dependency|help|usage|version)(=|$))/;
const CLUSTER_TROUBLE = /unable to contact|configuration source|timed out|munge|authentication/i;

/** An option for sbatch, which may be typed without its dashes. */
export function sbatchOption(typed: string): string {
  const option = typed.startsWith('-') ? typed : `--${typed}`;
  if (!/^--?[a-z]/i.test(option) || /^--[\w-]+\s/.test(option))
    throw new UsageError(`--sbatch: must be one option, such as --sbatch=qos=long, not "${typed}"`);
  if (RESERVED.test(option))
    throw new UsageError(`--sbatch: ${option} would change how the array and its merge are sent`);
  return option;
}

export function requireSbatch(): void {
  if (spawnSync('/bin/sh', ['-c', 'command -v sbatch']).status === 0) return;
  throw new UsageError(
    'sbatch is not on the PATH; run submit on a login node of a Slurm cluster, or see the script with --dry-run',
  );
}

/** Runs a submission script. If it fails, no job is left in the queue. */
export function send(script: string): { array: string; merge: string } {
  const { status, stdout, stderr, error } = spawnSync('/bin/sh', { input: script, encoding: 'utf8' });
  if (status !== 0) {
    const message = `Slurm did not take the jobs: ${stderr?.trim().replaceAll('\n', '; ') || (error?.message ?? 'no cause given')}`;
    throw CLUSTER_TROUBLE.test(message) ? new Error(message) : new UsageError(message);
  }
  process.stderr.write(stderr);
  const [array, merge] = stdout.trim().split('\n').slice(-2);
  return { array, merge };
}

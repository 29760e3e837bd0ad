import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../../usage-error.js';
import { JOB_NAMES, JOBS_FILE, LOGS_FOLDER } from './submission-script.js';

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

/** A folder's lock cannot keep out a task on another node, so the queue is asked. */
export function refuseQueuedJobs(out: string): void {
  const path = join(out, LOGS_FOLDER, JOBS_FILE);
  if (!existsSync(path)) return;
  const names = `--name=${Object.values(JOB_NAMES).join(',')}`;
  const { stdout } = spawnSync('squeue', ['--noheader', '--format=%F', names], { encoding: 'utf8' });
  const queued = new Set(stdout?.match(/\d+/g));
  const own = readFileSync(path, 'utf8')
    .split('\n')
    .filter((id) => queued.has(id));
  if (own.length > 0)
    throw new UsageError(
      `${out} still has jobs in the queue; wait for them, or end them: scancel ${own.join(' ')}`,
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

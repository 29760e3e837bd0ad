// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are expansions of the shell.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { shellWords } from '../../shell-words.js';
import { UsageError } from '../../usage-error.js';

export interface Submission {
  /** The words that start powercut on a node, and those of the command that is to be sharded. */
  readonly program: readonly string[];
  readonly command: readonly string[];
  /** Absolute paths. The jobs run in `directory`. */
  readonly directory: string;
  readonly out: string;
  readonly shards: number;
  readonly maxRunning?: number;
  readonly restart?: boolean;
  /** For both the array and the merge. */
  readonly sbatchOptions: readonly string[];
}

export const SHARDS_FOLDER = 'shards';
export const LOGS_FOLDER = 'slurm';
/** In the folder of the logs: the ids of the last array and merge, one a line. */
const JOBS_FILE = 'jobs';
const JOB_NAMES = { array: 'powercut', merge: 'powercut-merge' } as const;

/**
 * A shell script that sends the array and the merge, and prints the id of each on a line. No text of the
 * user's stands in an #SBATCH line, whose quoting is not the shell's.
 */
export function submissionScript(submission: Submission): string {
  const { program, command, directory, out, shards, maxRunning, restart, sbatchOptions } = submission;
  // Slurm takes a backslash as the order to expand no pattern, and drops it.
  if (out.includes('\\'))
    throw new UsageError(`--out: Slurm cannot write logs to a path with a backslash: ${out}`);
  const logs = join(out, LOGS_FOLDER);
  const shardsFolder = shellWords(join(out, SHARDS_FOLDER));
  const sbatch = (log: string): string =>
    shellWords('sbatch', '--parsable', `--output=${join(logs.replaceAll('%', '%%'), log)}`, ...sbatchOptions);
  const enter = `cd ${shellWords(directory)} || exit 3`;
  const jobs = '--jobs "${SLURM_CPUS_PER_TASK:-1}"';
  const array = batchScript(
    [
      `--job-name=${JOB_NAMES.array}`,
      `--array=1-${shards}${maxRunning === undefined ? '' : `%${maxRunning}`}`,
    ],
    [
      enter,
      `exec ${shellWords(...program, ...command)} \\`,
      `  --shard "$SLURM_ARRAY_TASK_ID/${shards}" --out ${shardsFolder}/"$SLURM_ARRAY_TASK_ID" ${jobs}`,
    ],
  );
  const merge = batchScript(
    [`--job-name=${JOB_NAMES.merge}`],
    [
      enter,
      `while [ $# -lt ${shards} ]; do set -- "$@" ${shardsFolder}/$(($# + 1)); done`,
      `exec ${shellWords(...program)} merge "$@" --out ${shellWords(out)} ${jobs}`,
    ],
  );
  const lines = [
    '#!/bin/sh',
    'set -e',
    '',
    ...shellFunction('send_array', sbatch('shard-%a.log'), array),
    '# A shard that finds a violation exits with 1, so the merge follows any end. It names unfinished shards.',
    ...shellFunction('send_merge', `${sbatch('merge.log')} --dependency="afterany:$1"`, merge),
    enter,
    `mkdir -p ${shellWords(logs)}`,
    `touch ${shellWords(join(out, '.powercut'))}`,
    ...(restart
      ? [`for folder in ${shellWords(out)} ${shardsFolder}/*; do rm -f "$folder"/progress/*.unit; done`]
      : []),
    'array=$(send_array)',
    'array=${array%%;*}',
    'merge=$(send_merge "$array") || { scancel "$array"; exit 1; }',
    `printf '%s\\n' "$array" "\${merge%%;*}" | tee ${shellWords(join(logs, JOBS_FILE))} || true`,
  ];
  return `${lines.join('\n')}\n`;
}

/** A requeued job starts this again, and so resumes. */
function batchScript(directives: readonly string[], body: readonly string[]): string {
  const all = [...directives, '--nodes=1', '--ntasks=1', '--requeue', '--open-mode=append'];
  return ['#!/bin/sh', ...all.map((directive) => `#SBATCH ${directive}`), ...body].join('\n');
}

function shellFunction(name: string, commandLine: string, input: string): string[] {
  let end = 'END';
  while (input.split('\n').includes(end)) end += '_';
  return [`${name}() {`, `  ${commandLine} <<'${end}'`, input, end, '}', ''];
}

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

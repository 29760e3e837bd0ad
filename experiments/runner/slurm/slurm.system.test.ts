import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { needs, scratchFolder } from '../../../faultfs/testing.fixture.js';
import { MAIN } from '../../search.fixture.js';
import { Cluster, loopbackAddress } from './cluster.fixture.js';

const INTERRUPTION = new URL('../progress/interruption.fixture.js', import.meta.url).href;
const AWKWARD = `it's "100%" %j $HOME \`id\``;
const EXPERIMENT = {
  ...{ name: AWKWARD, scheme: ['wal', 'pasv', 'wal-off-unsafe'], workload: 'kv' },
  ...{ load: 6, transactions: 12, maxStates: 60 },
};

const address = await loopbackAddress();
const conditions = {
  ...(address === undefined && {
    skip: "this host's name is no loopback address, and Slurm would listen there",
  }),
  ...Object.assign({}, ...['sbatch', 'munge', '/usr/sbin/slurmctld', '/usr/sbin/slurmd'].map(needs)),
};

test(
  'a job array with a killed and requeued task merges into the unsharded summary',
  conditions,
  async (context) => {
    const cluster = new Cluster();
    context.after(() => cluster.stop());
    await cluster.start(address);
    const cwd = join(scratchFolder(context), AWKWARD);
    mkdirSync(cwd);
    const [file, out] = [`${AWKWARD}.json`, `out ${AWKWARD}`];
    writeFileSync(join(cwd, file), JSON.stringify(EXPERIMENT));
    const powercut = (env, ...parameters) =>
      spawnSync(process.execPath, [MAIN, ...parameters], {
        cwd,
        env: { ...cluster.env, ...env },
        encoding: 'utf8',
      });
    const textOf = (...path) =>
      existsSync(join(cwd, ...path)) ? readFileSync(join(cwd, ...path), 'utf8') : '';
    const submit = [
      'submit',
      'run',
      file,
      '--shards',
      '3',
      '--out',
      out,
      '--time',
      '30',
      '--sbatch',
      `comment=${AWKWARD}`,
    ];

    const refused = powercut({}, ...submit, '--partition', 'absent');
    assert.equal(refused.status, 2);
    assert.match(refused.stderr, /Slurm did not take the jobs: .*invalid partition/i);

    const sent = powercut(
      { NODE_OPTIONS: `--import=${INTERRUPTION}`, INTERRUPTION: '2' },
      ...submit,
      '--partition',
      'main',
    );
    assert.equal(sent.status, 0, sent.stderr);
    const [, array, merge] = /job array (\d+).* job (\d+)/.exec(sent.stdout);
    const task = `${array}_2`;
    assert.equal(cluster.fieldOf(merge, 'TimeLimit'), '00:30:00');
    assert.ok(cluster.run('scontrol', 'show', 'job', merge).includes(`Comment=${AWKWARD}`));

    await cluster.until('task 2 hangs', () => textOf(out, 'slurm/shard-2.log').includes('hanging'));
    assert.match(
      powercut({}, ...submit).stderr,
      new RegExp(`still has jobs in the queue.*scancel ${array} ${merge}\n`),
    );
    // It is deaf to SIGTERM there, so Slurm has to use SIGKILL.
    cluster.run('scontrol', 'requeue', task);
    await cluster.until('task 2 is back in the queue', () => cluster.fieldOf(task, 'JobState') === 'PENDING');
    for (const other of [1, 3])
      await cluster.until(
        `task ${other} ends`,
        () => cluster.fieldOf(`${array}_${other}`, 'JobState') === 'COMPLETED',
      );
    assert.equal(powercut({}, 'run', file, '--out', 'whole', '--jobs', '1').status, 0);
    // Slurm would hold the task for two minutes. Its node refuses it only within the second of the kill.
    await sleep(2000);
    cluster.run('scontrol', 'update', `JobId=${task}`, 'StartTime=now');

    await cluster.until('the merge ends', () =>
      /COMPLETED|FAILED|CANCELLED/.test(cluster.fieldOf(merge, 'JobState')),
    );
    assert.equal(cluster.fieldOf(merge, 'JobState'), 'COMPLETED', textOf(out, 'slurm/merge.log'));
    assert.equal(cluster.fieldOf(task, 'Restarts'), '1');
    const log = textOf(out, 'slurm/shard-2.log');
    assert.match(log, /hanging.*Resuming: 2 finished units.*PARTIAL: shard 2\/3/s);
    assert.doesNotMatch(log, /Stopped/);
    assert.deepEqual(readdirSync(join(cwd, out, 'shards/2')), ['.powercut', 'PARTIAL.txt', 'progress']);
    assert.equal(JSON.parse(textOf(out, 'summary.json')).name, AWKWARD);
    assert.equal(textOf(out, 'summary.json'), textOf('whole/summary.json'));

    const other = powercut({}, 'submit', 'crash', '--shards', '3', '--out', out);
    assert.match(other.stderr, /holds shard 1\/3 made by another command/);
    assert.equal(cluster.run('squeue', '-h'), '');
  },
);

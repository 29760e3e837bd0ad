/** A one-node Slurm whose key, socket, configuration and state lie in one temporary folder. */

import { spawn, spawnSync } from 'node:child_process';
import { randomBytes, randomInt } from 'node:crypto';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import {
  chmodSync,
  closeSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { hostname, tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const DEADLINE_MS = 300_000;
const STOP_DEADLINE_MS = 60_000;

/** Slurm's daemons listen either everywhere or at the address of the host's name. */
export async function loopbackAddress() {
  const { address } = await lookup(hostname(), { family: 4 }).catch(() => ({ address: '' }));
  return address.startsWith('127.') ? address : undefined;
}

export class Cluster {
  #folder = mkdtempSync(join(tmpdir(), 'powercut-slurm-'));
  #daemons = new Map();
  #isUp = false;
  /** Without the variables of a real cluster that the tests may be running on. */
  env = {
    ...Object.fromEntries(
      Object.entries(process.env).filter(([name]) => !/^S(LURM|BATCH|QUEUE|INFO|CANCEL|CONTROL)_/.test(name)),
    ),
    PATH: `${process.env.PATH}:/usr/sbin`,
    SLURM_CONF: this.#path('slurm.conf'),
  };
  ports = [];

  async start(address) {
    // munged refuses a socket that not everybody can reach.
    chmodSync(this.#folder, 0o711);
    for (const name of ['state', 'spool']) mkdirSync(this.#path(name));
    writeFileSync(this.#path('munge.key'), randomBytes(128), { mode: 0o600 });
    const files = { socket: 'socket', 'key-file': 'key', 'pid-file': 'pid', 'seed-file': 'seed' };
    const flags = Object.entries(files).map(([flag, end]) => `--${flag}=${this.#path(`munge.${end}`)}`);
    this.#spawn('munged', '--foreground', `--origin=${address}`, ...flags);
    await this.until(
      'munge answers',
      () => this.#try('munge', '-n', '-S', this.#path('munge.socket')).status === 0,
    );
    this.ports = await freePorts(address, 2);
    writeFileSync(this.env.SLURM_CONF, this.#configuration(address));
    this.#spawn('slurmctld', '-D');
    await this.until('the controller answers', () => /is UP/.test(this.#try('scontrol', 'ping').stdout));
    this.#isUp = true;
    this.#spawn('slurmd', '-D', '-N', 'node');
    await this.until('the node is idle', () => this.#try('sinfo', '-h', '-o', '%t').stdout.trim() === 'idle');
  }

  /** Ends the jobs before the daemons, which would leave them running. */
  async stop() {
    try {
      if (this.#isUp) {
        this.#try('scancel', '--partition=main');
        await this.until(
          'the queue is empty',
          () => this.#try('squeue', '-h').stdout === '',
          STOP_DEADLINE_MS,
        );
      }
    } finally {
      for (const daemon of [...this.#daemons.values()].reverse()) {
        if (hasEnded(daemon)) continue;
        const timer = setTimeout(() => daemon.kill('SIGKILL'), STOP_DEADLINE_MS);
        daemon.kill();
        await once(daemon, 'exit');
        clearTimeout(timer);
      }
      rmSync(this.#folder, { recursive: true, force: true, maxRetries: 5 });
    }
  }

  run(program, ...parameters) {
    const { status, stdout, stderr } = this.#try(program, ...parameters);
    if (status !== 0) throw new Error(`${program} ${parameters.join(' ')}: ${stderr}`);
    return stdout;
  }

  /** A field of `scontrol show job`. */
  fieldOf(job, name) {
    return new RegExp(`\\b${name}=(\\S*)`).exec(this.#try('scontrol', 'show', 'job', job).stdout)?.[1];
  }

  async until(what, holds, deadlineMs = DEADLINE_MS) {
    for (const endMs = performance.now() + deadlineMs; !holds(); await sleep(250)) {
      if (performance.now() < endMs && ![...this.#daemons.values()].some(hasEnded)) continue;
      const logs = [...this.#daemons.keys()].map((name) =>
        readFileSync(this.#path(`${name}.out`), 'utf8').slice(-3000),
      );
      throw new Error(`gave up waiting until ${what}\n${logs.join('\n')}`);
    }
  }

  #path(name) {
    return join(this.#folder, name);
  }

  #try(program, ...parameters) {
    return spawnSync(program, parameters, { env: this.env, encoding: 'utf8' });
  }

  #spawn(program, ...parameters) {
    const log = openSync(this.#path(`${program}.out`), 'w');
    const daemon = spawn(program, parameters, {
      env: this.env,
      cwd: this.#folder,
      stdio: ['ignore', log, log],
    });
    closeSync(log);
    process.once('exit', () => daemon.kill());
    this.#daemons.set(program, daemon);
  }

  #configuration(address) {
    const { username } = userInfo();
    return `ClusterName=test
SlurmctldHost=${hostname().split('.')[0]}(${address})
SlurmctldPort=${this.ports[0]}
SlurmdPort=${this.ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=${username}
SlurmdUser=${username}
AuthType=auth/munge
AuthInfo=socket=${this.#path('munge.socket')}
StateSaveLocation=${this.#path('state')}
SlurmdSpoolDir=${this.#path('spool')}
SlurmctldPidFile=${this.#path('slurmctld.pid')}
SlurmdPidFile=${this.#path('slurmd.pid')}
SlurmctldLogFile=${this.#path('slurmctld.log')}
SlurmdLogFile=${this.#path('slurmd.log')}
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=1
MessageTimeout=60
BatchStartTimeout=120
UnkillableStepTimeout=300
MinJobAge=3600
NodeName=node NodeHostname=${hostname().split('.')[0]} NodeAddr=${address} CPUs=2
PartitionName=main Nodes=node State=UP
`;
  }
}

function hasEnded(daemon) {
  return daemon.exitCode !== null || daemon.signalCode !== null;
}

/** Below the range that the kernel hands out, so that no other connection takes one before its daemon does. */
async function freePorts(address, count) {
  const ports = new Set();
  while (ports.size < count) {
    const port = randomInt(20_000, 32_000);
    const server = createServer().listen(port, address);
    try {
      await once(server, 'listening');
      await once(server.close(), 'close');
      ports.add(port);
    } catch (error) {
      if (error.code !== 'EADDRINUSE') throw error;
    }
  }
  return [...ports];
}

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { Random } from '../../faultfs/random.js';
import { parsePlan } from '../plan/parse-plan.js';
import { runSettings } from '../plan/run-settings.js';
import { StoreHost } from '../subjects/host/store-host.js';

/** The binlog's size is a sawtooth, so each length gets the mean of so many crashes, over its second half. */
const CRASHES = 10;

function recoveryCosts(settings, disk) {
  const retained = disk.list('binlog').reduce((sum, name) => sum + disk.stat(`binlog/${name}`).size, 0);
  // No turns for background jobs, whose compactions would count among recovery's reads.
  const host = new StoreHost(
    { ...settings, stepsPerTurn: 0 },
    { disk: new SimulatedFileSystem(disk.image()), random: new Random('recovery') },
  );
  const { bytesRead } = host.recover();
  host.abandon();
  return { retained, binlogReads: host.counter.of('binlog').bytesRead, allReads: bytesRead };
}

/** By how much each cost grows from `length` transactions to ten times as many, and the bytes written by then. */
function growth(plan, length) {
  const settings = runSettings(parsePlan({ ...plan, engine: { writeBufferSize: 8192 } }), 0);
  const disk = new SimulatedFileSystem();
  const host = new StoreHost(settings, { disk, random: new Random('run') });
  host.recover();
  const driver = host.subject.driver({ generation: 0, contention: host.contention });
  driver.load();
  let done = 0;
  const [short, long] = [length, 10 * length].map((end) =>
    Array.from({ length: CRASHES }, (_, at) => {
      const next = Math.round((end / 2) * (1 + (at + 1) / CRASHES));
      driver.run(next - done);
      done = next;
      return recoveryCosts(settings, disk);
    }),
  );
  host.close();
  const sum = (costs, name) => costs.reduce((total, each) => total + each[name], 0);
  const factors = Object.keys(short[0]).map((name) => [name, sum(long, name) / sum(short, name)]);
  return { factors: Object.fromEntries(factors), written: host.counter.total('bytesWritten') };
}

function compare(context, plan, length) {
  const [pasv, bounded] = ['pasv', 'pasv-bounded'].map((scheme) => growth({ ...plan, scheme }, length));
  const rounded = (_, value) => (typeof value === 'number' ? Number(value.toFixed(2)) : value);
  context.diagnostic(JSON.stringify({ pasv, bounded }, rounded));
  assert.ok(bounded.written <= 1.05 * pasv.written);
  return { pasv: pasv.factors, bounded: bounded.factors };
}

test('tpcc, ten times as long: the binlog and recovery of pasv grow with it, and those of pasv-bounded do not', (context) => {
  const { pasv, bounded } = compare(context, { workload: 'tpcc', load: 1 }, 140);
  for (const name of ['retained', 'binlogReads', 'allReads']) {
    assert.ok(pasv[name] > 8, name);
    assert.ok(bounded[name] <= 1.5, name);
  }
});

test('linkbench has no idle family, so there even pasv grows far less than the run', (context) => {
  const { pasv, bounded } = compare(context, { workload: 'linkbench', load: 200 }, 600);
  for (const name of ['retained', 'binlogReads']) {
    assert.ok(pasv[name] < 3, name);
    assert.ok(bounded[name] <= 1.5, name);
  }
});

import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Interceptor } from '../../../faultfs/disk/intercepted-file-system.js';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { Random } from '../../../faultfs/random.js';
import { scratchFolder } from '../../../faultfs/testing.fixture.js';
import { parsePlan } from '../../plan/parse-plan.js';
import { runSettings } from '../../plan/run-settings.js';
import { type HostOptions, StoreHost } from './store-host.js';

test("the workers' calls are counted and slowed as those of the main thread are", (context) => {
  const engine = { writeBufferSize: 1024, disableAutoCompactions: true };
  const slow = { faults: ['slow'], syncDelayMs: 0.001, byteDelayNs: 0 };
  const plan = parsePlan(
    { workload: 'kv', scheme: 'pasv', load: 20, transactions: 40, engine, ...slow },
    String,
  );
  const run = (threads: HostOptions['threads']) => {
    let tableWrites = 0;
    const watch: Interceptor = (call, proceed) => {
      if (call.name === 'write' && call.path.endsWith('.sst')) tableWrites++;
      return proceed();
    };
    const host = new StoreHost(runSettings(plan, 0), {
      disk: new RealFileSystem(),
      directory: scratchFolder(context),
      random: new Random('scheduler'),
      threads,
      interceptors: [watch],
    });
    host.recover();
    host.work(0, plan.transactions);
    host.close();
    const { bytesWritten, syncs } = host.counter.of('flush');
    assert.equal(host.delays, host.counter.total('syncs'));
    return { tableWrites, bytesWritten, syncs };
  };
  const alone = run(undefined);
  assert.ok(alone.tableWrites > 1 && alone.syncs > 1);
  assert.deepEqual(run({ smallestJobBytes: 0 }), { ...alone, tableWrites: 0 });
});

import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { Random } from '../faultfs/random.js';
import { MemoryStore } from './memory-store.fixture.js';
import { WORKLOADS } from './registry.js';
import { take } from './sampling.fixture.js';
import { TPCC } from './tpcc/tpcc.js';
import type { WorkloadDefinition, WorkloadSettings } from './workload.js';

test('the workloads are linkbench, tpcc and kv', () => {
  assert.deepEqual(
    WORKLOADS.map(({ name }) => name),
    ['linkbench', 'tpcc', 'kv'],
  );
});

function starter(definition: WorkloadDefinition) {
  return (settings: Partial<WorkloadSettings> = {}, seed = 1) => {
    const workload = definition.create({ load: definition.defaultLoad, ...settings }, new Random(seed));
    return {
      workload,
      store: new MemoryStore(workload.tables),
      load: workload.load(new Random(seed, 'load')),
      requests: (count: number, generation = 0) =>
        take(workload.requests(new Random(seed, 'run', generation), generation), count),
    };
  };
}

// The requests of tpcc need the whole load, and are meant to deadlock.
for (const definition of WORKLOADS.filter((candidate) => candidate !== TPCC)) {
  const start = starter(definition);

  describe(`${definition.name} on any state`, () => {
    for (const size of [1, 2, 3, definition.defaultLoad]) {
      test(`interleaved clients keep the invariants and never deadlock, with a load of ${size}`, () => {
        const { workload, store, load, requests } = start({ load: size });
        store.interleave([...load], new Random(2), () => {});
        let commits = 0;
        for (const generation of [0, 1]) {
          const deadlocks = store.interleave(requests(300, generation), new Random(3), () => {
            assert.deepEqual(workload.brokenInvariants(store.rows), []);
            commits++;
          });
          assert.equal(deadlocks, 0);
        }
        assert.ok(commits > 100);
      });
    }

    test('requests run, and some write, after any part of the load', () => {
      const transactions = [...start().load];
      assert.ok(transactions.length >= 4);
      for (let loaded = 0; loaded < transactions.length; loaded++) {
        const { store, requests } = start();
        store.commitAll(transactions.slice(0, loaded));
        const writing = requests(250).filter((request) => store.commit(request).writes.length > 0);
        assert.ok(writing.length > 30);
        assert.ok(writing.every((request) => request.writes));
      }
    });
  });
}

for (const definition of WORKLOADS) {
  const start = starter(definition);

  describe(definition.name, () => {
    test('a request does the same after a rollback, and can run again after its commit', () => {
      const { workload, store, load, requests } = start();
      for (const request of [...load, ...requests(200)]) {
        const first = store.attempt(request);
        const second = store.commit(request);
        assert.deepEqual([second.reads, second.writes], [first.reads, first.writes]);
        store.commit(request);
      }
      assert.deepEqual(workload.brokenInvariants(store.rows), []);
    });

    test('the stream does not depend on what the store returned', () => {
      const { workload, store, load, requests } = start();
      store.commitAll(load);
      const stream = workload.requests(new Random(1, 'run', 0), 0);
      for (const neverRun of requests(300)) {
        const request = stream.next().value;
        assert.equal(request.description, neverRun.description);
        store.commit(request);
      }
    });

    test('a seed fixes every write, and another seed gives others', () => {
      const writes = (seed: number) => {
        const { store, load, requests } = start({}, seed);
        return [...load, ...requests(200)].map((request) => store.commit(request).writes);
      };
      assert.deepEqual(writes(5), writes(5));
      assert.notDeepEqual(writes(5), writes(6));
    });

    test('the batch size splits the load, and does not change its rows', () => {
      const [small, large] = [7, 1000].map((loadBatchRows) => {
        const { workload, store, load } = start({ loadBatchRows });
        const sizes = [...load].map((request) => store.commit(request).writes.length);
        return { sizes, tables: workload.tables.map(({ name }) => store.rows(name)) };
      });
      assert.equal(Math.max(...small.sizes), 7);
      assert.ok(Math.min(...small.sizes) > 0);
      assert.deepEqual(small.tables, large.tables);
    });

    test('a load of 100 million is streamed, in transactions of 1,024 rows', () => {
      const { store, load, requests } = start({ load: 100_000_000 });
      const drawn = requests(200);
      if (definition !== TPCC) store.commitAll(drawn);
      for (const request of take(load[Symbol.iterator](), 2)) {
        assert.equal(store.commit(request).writes.length, 1024);
      }
    });

    test('a bad setting is refused by name', () => {
      const settings = [
        { load: 0 },
        { load: 1.5 },
        { load: NaN },
        { maxDegree: -1 },
        { loadBatchRows: 0 },
        { scale: 0 },
        { scale: 1.01 },
        { scale: NaN },
      ];
      for (const setting of settings) {
        const message = new RegExp(`^${Object.keys(setting)[0]} must be`);
        assert.throws(() => start(setting), { code: 'invalid-argument', message });
      }
    });
  });
}

import { checkSettings, loadBatchRows } from '../settings.js';
import type { WorkloadDefinition } from '../workload.js';
import { Graph } from './graph.js';
import { brokenCounts } from './invariants.js';
import { loadGraph } from './load.js';
import { defaultMaxDegree } from './out-degree.js';
import { Requester } from './requester.js';
import { COUNT, LINK, NODE } from './tables.js';

/** The schema, mix and distributions are those of Facebook's LinkBench; see docs/workloads.md. */
export const LINKBENCH: WorkloadDefinition = {
  name: 'linkbench',
  description: "A social graph of nodes, links and link counts, after Facebook's LinkBench",
  defaultLoad: 50,
  create(settings, random) {
    checkSettings(settings);
    const graph = new Graph(settings.load, settings.maxDegree ?? defaultMaxDegree(settings.load), random);
    return {
      // This order gives their column families the ids 2 to 5, as in the PASV paper.
      tables: [LINK, COUNT, NODE],
      load: (loadRandom) => loadGraph(graph, loadBatchRows(settings), loadRandom),
      requests: (requestRandom, generation) => new Requester(graph, requestRandom, generation),
      brokenInvariants: brokenCounts,
    };
  },
};

import type { Random } from '../../faultfs/random.js';
import { EPOCH_MS } from '../clock.js';
import { LoadBatch } from '../load-batch.js';
import type { Request } from '../workload.js';
import type { Graph } from './graph.js';
import { visibleLink } from './link-operations.js';
import { newNode } from './node-operations.js';
import { LINK_PAYLOAD, NODE_PAYLOAD, PayloadGenerator } from './payload.js';
import { COUNT, LINK, LINK_TYPES, NODE } from './tables.js';

const LINK_LOADERS = 10;
const CHUNK_IDS = 2048;
const MAX_LINK_AGE_MS = 2 ** 32;

interface Chunk {
  readonly firstId: number;
  readonly lastId: number;
}

/** Ten link loaders and one node loader take turns, a transaction each, as if they ran side by side. */
export function* loadGraph(graph: Graph, batchRows: number, random: Random): Generator<Request> {
  const chunks = chunksFromHighest(graph.idCount);
  const loaders = new Set<Iterator<Request>>();
  for (let loader = 0; loader < LINK_LOADERS; loader++) {
    loaders.add(loadLinks(graph, chunks, batchRows, random.fork('links', loader)));
  }
  loaders.add(loadNodes(graph.idCount, batchRows, random.fork('nodes')));
  while (loaders.size > 0) {
    for (const loader of loaders) {
      const turn = loader.next();
      if (turn.done) loaders.delete(loader);
      else yield turn.value;
    }
  }
}

function* chunksFromHighest(idCount: number): Generator<Chunk> {
  for (let chunk = Math.ceil(idCount / CHUNK_IDS) - 1; chunk >= 0; chunk--) {
    yield { firstId: chunk * CHUNK_IDS + 1, lastId: Math.min(idCount, (chunk + 1) * CHUNK_IDS) };
  }
}

/** All link loaders share `chunks`: whichever is free takes the next one. */
function* loadLinks(
  graph: Graph,
  chunks: Generator<Chunk>,
  batchRows: number,
  random: Random,
): Generator<Request> {
  const payloads = new PayloadGenerator(LINK_PAYLOAD, random);
  const links = new LoadBatch('load-links', batchRows);
  const counts = new LoadBatch('load-counts', batchRows);
  for (const { firstId, lastId } of chunks) {
    for (let id1 = firstId; id1 <= lastId; id1++) {
      for (const linkType of LINK_TYPES) {
        const list = { id1, linkType };
        const count = graph.loadedLinks(list);
        if (count === 0) continue;
        let newestMs = 0;
        for (let id2 = id1; id2 < id1 + count; id2++) {
          const timeMs = EPOCH_MS - random.below(MAX_LINK_AGE_MS);
          newestMs = Math.max(newestMs, timeMs);
          yield* links.add(LINK, visibleLink(list, id2, payloads.draw(), timeMs));
        }
        yield* counts.add(COUNT, { id: id1, link_type: linkType, count, time: newestMs, version: 0 });
      }
    }
  }
  yield* links.drain();
  yield* counts.drain();
}

function* loadNodes(idCount: number, batchRows: number, random: Random): Generator<Request> {
  const payloads = new PayloadGenerator(NODE_PAYLOAD, random);
  const nodes = new LoadBatch('load-nodes', batchRows);
  for (let id = 1; id <= idCount; id++) yield* nodes.add(NODE, newNode(id, payloads.draw(), EPOCH_MS));
  yield* nodes.drain();
}

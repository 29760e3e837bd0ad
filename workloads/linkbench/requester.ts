import type { Random } from '../../faultfs/random.js';
import { requestTimeMs } from '../clock.js';
import { readRequest, writeRequest } from '../request.js';
import { WeightedChoice } from '../weighted-choice.js';
import type { Request } from '../workload.js';
import type { Graph } from './graph.js';
import { IdChooser } from './id-chooser.js';
import { countLinks, getLinkList, getLinks, hideLink, upsertLink } from './link-operations.js';
import { ListHistory } from './list-history.js';
import { addNode, deleteNode, updateNode } from './node-operations.js';
import { LINK_PAYLOAD, NODE_PAYLOAD, PayloadGenerator } from './payload.js';
import { describeList, NODE } from './tables.js';

/** LinkBench's mix, in percent. */
const OPERATIONS = new WeightedChoice({
  'add-link': 8.9886601,
  'delete-link': 2.9907664,
  'update-link': 8.0122125,
  'count-links': 4.8863567,
  'get-links': 0.5261142,
  'get-link-list': 50.7119145,
  'get-node': 12.9326683,
  'add-node': 2.5732789,
  'update-node': 7.366437,
  'delete-node': 1.0115914,
});

const HISTORY_SHARE = 0.003;
/** A stream cannot ask the store for the highest id that survived, so each generation has its own range. */
const NODE_IDS_PER_GENERATION = 1_000_000_000;

/** LinkBench's run phase. Each method draws all that its request needs before the request runs. */
export class Requester implements Iterator<Request, never> {
  readonly #random: Random;
  readonly #generation: number;
  readonly #ids: IdChooser;
  readonly #history = new ListHistory();
  readonly #linkPayloads: Readonly<Record<'add' | 'update', PayloadGenerator>>;
  readonly #nodePayloads: Readonly<Record<'add' | 'update', PayloadGenerator>>;
  #requestNumber = 0;
  #nextNodeId: number;

  constructor(graph: Graph, random: Random, generation: number) {
    this.#random = random;
    this.#generation = generation;
    this.#ids = new IdChooser(graph, random);
    this.#linkPayloads = {
      add: new PayloadGenerator(LINK_PAYLOAD, random),
      update: new PayloadGenerator(LINK_PAYLOAD, random),
    };
    this.#nodePayloads = {
      add: new PayloadGenerator(NODE_PAYLOAD, random),
      update: new PayloadGenerator(NODE_PAYLOAD, random),
    };
    this.#nextNodeId = graph.idCount + 1 + generation * NODE_IDS_PER_GENERATION;
  }

  next(): IteratorResult<Request, never> {
    return { done: false, value: this.#draw(requestTimeMs(this.#generation, this.#requestNumber++)) };
  }

  #draw(timeMs: number): Request {
    switch (OPERATIONS.draw(this.#random)) {
      case 'add-link':
        return this.#upsertLink('add', timeMs);
      case 'delete-link':
        return this.#deleteLink(timeMs);
      case 'update-link':
        return this.#upsertLink('update', timeMs);
      case 'count-links':
        return this.#countLinks();
      case 'get-links':
        return this.#getLinks();
      case 'get-link-list':
        return this.#getLinkList();
      case 'get-node':
        return this.#getNode();
      case 'add-node':
        return this.#addNode(timeMs);
      case 'update-node':
        return this.#updateNode(timeMs);
      case 'delete-node':
        return this.#deleteNode();
    }
  }

  #upsertLink(purpose: 'add' | 'update', timeMs: number): Request {
    const list = this.#ids.listToWrite();
    const id2 = this.#ids.id2(list, purpose);
    const data = this.#linkPayloads[purpose].draw();
    return writeRequest(`${purpose}-link`, `${describeList(list)}, id2 ${id2}`, (transaction) =>
      upsertLink(transaction, list, id2, data, timeMs),
    );
  }

  #deleteLink(timeMs: number): Request {
    const list = this.#ids.listToWrite();
    const id2 = this.#ids.id2(list, 'delete');
    return writeRequest('delete-link', `${describeList(list)}, id2 ${id2}`, (transaction) =>
      hideLink(transaction, list, id2, timeMs),
    );
  }

  #countLinks(): Request {
    const list = this.#ids.listToRead();
    return readRequest('count-links', describeList(list), (transaction) => countLinks(transaction, list));
  }

  #getLinks(): Request {
    const list = this.#ids.listToRead();
    const id2s = this.#ids.id2sToGet(list);
    return readRequest('get-links', `${describeList(list)}, id2 ${id2s.join(' ')}`, (transaction) =>
      getLinks(transaction, list, id2s),
    );
  }

  #getLinkList(): Request {
    const list = this.#ids.listToRead();
    const readsHistory = this.#random.chance(HISTORY_SHARE);
    const choice = this.#random.fraction();
    const bookmark = readsHistory ? this.#history.pick(choice) : undefined;
    if (bookmark === undefined) {
      return readRequest('get-link-list', describeList(list), (transaction) =>
        this.#history.recordFirstPage(list, getLinkList(transaction, list), choice),
      );
    }
    const subject = `${describeList(bookmark.list)}, older than ${bookmark.timeMs}`;
    return readRequest('get-link-list', subject, (transaction) =>
      this.#history.recordNextPage(bookmark, getLinkList(transaction, bookmark.list, bookmark.timeMs)),
    );
  }

  #getNode(): Request {
    const id = this.#ids.nodeToRead();
    return readRequest('get-node', `id ${id}`, (transaction) => transaction.get(NODE.name, [id]));
  }

  #addNode(timeMs: number): Request {
    const id = this.#nextNodeId++;
    const data = this.#nodePayloads.add.draw();
    return writeRequest('add-node', `id ${id}`, (transaction) => addNode(transaction, id, data, timeMs));
  }

  #updateNode(timeMs: number): Request {
    const id = this.#ids.nodeToUpdate();
    const data = this.#nodePayloads.update.draw();
    return writeRequest('update-node', `id ${id}`, (transaction) =>
      updateNode(transaction, id, data, timeMs),
    );
  }

  #deleteNode(): Request {
    const id = this.#ids.nodeToDelete();
    return writeRequest('delete-node', `id ${id}`, (transaction) => deleteNode(transaction, id));
  }
}

import type { Random } from '../../faultfs/random.js';
import type { Graph } from './graph.js';
import { LINK_TYPES, type LinkList } from './tables.js';
import { Zipf } from './zipf.js';

/** The share of link requests that favour ids of high degree. */
const BY_DEGREE_SHARE = 0.005;
/** How often a request is meant to name a link that was loaded. */
const HIT_PERCENT = { add: 5, update: 90, delete: 90, get: 50 } as const;
const GET_LINKS_STOP_CHANCE = 0.382;
const GET_LINKS_MAX = 128;

/** Draws the ids that requests name, with LinkBench's skews. It never looks at the store. */
export class IdChooser {
  readonly #graph: Graph;
  readonly #random: Random;
  readonly #linkRanks: Zipf;
  readonly #linkWriteByDegreeRanks: Zipf;
  readonly #nodeReadRanks: Zipf;
  readonly #nodeUpdateRanks: Zipf;

  constructor(graph: Graph, random: Random) {
    this.#graph = graph;
    this.#random = random;
    this.#linkRanks = new Zipf(graph.idCount, 0.8);
    this.#linkWriteByDegreeRanks = new Zipf(graph.idCount, 0.741);
    this.#nodeReadRanks = new Zipf(graph.idCount, 0.625);
    this.#nodeUpdateRanks = new Zipf(graph.idCount, 0.606);
  }

  listToRead(): LinkList {
    return this.#list(this.#linkRanks);
  }

  /** LinkBench configures another skew and share for writes, but runs all but these few as it runs reads. */
  listToWrite(): LinkList {
    return this.#list(this.#linkWriteByDegreeRanks);
  }

  id2(list: LinkList, purpose: keyof typeof HIT_PERCENT): number {
    return list.id1 + this.#random.below(this.#id2Range(list, purpose));
  }

  /** Distinct ids, and at least two: LinkBench adds one to a geometric number that already starts at 1. */
  id2sToGet(list: LinkList): number[] {
    let count = 2;
    while (count < GET_LINKS_MAX && !this.#random.chance(GET_LINKS_STOP_CHANCE)) count++;
    if (this.#id2Range(list, 'get') <= count) {
      return Array.from({ length: count }, (_, offset) => list.id1 + offset);
    }
    const ids = new Set<number>();
    while (ids.size < count) ids.add(this.id2(list, 'get'));
    return [...ids];
  }

  nodeToRead(): number {
    return this.#graph.byNodeRequests.idOf(this.#nodeReadRanks.draw(this.#random));
  }

  nodeToUpdate(): number {
    return this.#graph.byNodeRequests.idOf(this.#nodeUpdateRanks.draw(this.#random));
  }

  nodeToDelete(): number {
    return this.#random.between(1, this.#graph.idCount);
  }

  #list(byDegreeRanks: Zipf): LinkList {
    const id1 = this.#random.chance(BY_DEGREE_SHARE)
      ? this.#graph.byDegree.idOf(byDegreeRanks.draw(this.#random))
      : this.#graph.byLinkRequests.idOf(this.#linkRanks.draw(this.#random));
    return { id1, linkType: this.#random.pick(LINK_TYPES) };
  }

  #id2Range(list: LinkList, purpose: keyof typeof HIT_PERCENT): number {
    return Math.max(1, Math.ceil((this.#graph.loadedLinks(list) * 100) / HIT_PERCENT[purpose]));
  }
}

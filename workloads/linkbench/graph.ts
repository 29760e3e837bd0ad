import type { Random } from '../../faultfs/random.js';
import { IdPermutation } from './id-permutation.js';
import { outDegree, splitOverTypes } from './out-degree.js';
import { LINK_TYPES, type LinkList } from './tables.js';

/** The shape of the loaded graph. It is computed and not stored, so its size costs no memory. */
export class Graph {
  readonly idCount: number;
  /** Ranks ids by out-degree. */
  readonly byDegree: IdPermutation;
  /** Ranks ids by how often their links are requested. */
  readonly byLinkRequests: IdPermutation;
  /** Ranks ids by how often their node is requested. */
  readonly byNodeRequests: IdPermutation;
  readonly #maxDegree: number;

  constructor(idCount: number, maxDegree: number, random: Random) {
    this.idCount = idCount;
    this.byDegree = new IdPermutation(idCount, random.fork('degree'));
    this.byLinkRequests = new IdPermutation(idCount, random.fork('link-requests'));
    this.byNodeRequests = new IdPermutation(idCount, random.fork('node-requests'));
    this.#maxDegree = maxDegree;
  }

  /** The load gives the list this many links, to id1 and the ids that follow it. */
  loadedLinks({ id1, linkType }: LinkList): number {
    const degree = outDegree(this.byDegree.rankOf(id1), this.idCount);
    return splitOverTypes(degree, this.#maxDegree)[linkType === LINK_TYPES[0] ? 0 : 1];
  }
}

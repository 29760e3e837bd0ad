import type { Row } from '../../engine/relational/schema.js';
import { PAGE_LINKS } from './link-operations.js';
import type { LinkList } from './tables.js';

const MAX_BOOKMARKS = 2048;

/** Where a full page of a list ended. */
export interface Bookmark {
  readonly list: LinkList;
  readonly timeMs: number;
}

/**
 * Remembers lists that did not fit on a page, for later requests to read on. Its choices come in as
 * fractions in [0, 1) that are drawn whether needed or not: otherwise what the store returned would
 * shift every later draw. Recording one page twice changes nothing, so a request can run again.
 */
export class ListHistory {
  readonly #bookmarks: Bookmark[] = [];

  pick(choice: number): Bookmark | undefined {
    return this.#bookmarks[Math.floor(choice * this.#bookmarks.length)];
  }

  recordFirstPage(list: LinkList, page: readonly Row[], evictionChoice: number): void {
    const bookmark = bookmarkAfter(list, page);
    if (bookmark === undefined || this.#has(list)) return;
    if (this.#bookmarks.length < MAX_BOOKMARKS) this.#bookmarks.push(bookmark);
    else this.#bookmarks[Math.floor(evictionChoice * MAX_BOOKMARKS)] = bookmark;
  }

  recordNextPage(from: Bookmark, page: readonly Row[]): void {
    const index = this.#bookmarks.indexOf(from);
    if (index < 0) return;
    const bookmark = bookmarkAfter(from.list, page);
    if (bookmark === undefined) this.#bookmarks.splice(index, 1);
    else this.#bookmarks[index] = bookmark;
  }

  #has({ id1, linkType }: LinkList): boolean {
    return this.#bookmarks.some(({ list }) => list.id1 === id1 && list.linkType === linkType);
  }
}

function bookmarkAfter(list: LinkList, page: readonly Row[]): Bookmark | undefined {
  return page.length < PAGE_LINKS ? undefined : { list, timeMs: Number(page[page.length - 1].time) };
}

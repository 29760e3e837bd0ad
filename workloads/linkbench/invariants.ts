import type { Row, Value } from '../../engine/relational/schema.js';
import { COUNT, describeList, LINK, VISIBLE } from './tables.js';

/** Each count equals the number of visible links in its list. A missing count row stands for 0. */
export function brokenCounts(rows: (table: string) => readonly Row[]): string[] {
  const visibleLinks = new Map<string, number>();
  for (const link of rows(LINK.name)) {
    if (link.visibility !== VISIBLE) continue;
    const list = listName(link.id1, link.link_type);
    visibleLinks.set(list, (visibleLinks.get(list) ?? 0) + 1);
  }
  const broken: string[] = [];
  for (const { id, link_type, count } of rows(COUNT.name)) {
    const list = listName(id, link_type);
    const visible = visibleLinks.get(list) ?? 0;
    visibleLinks.delete(list);
    if (count !== visible) broken.push(`${list}: the count is ${count}, but visible links number ${visible}`);
  }
  for (const [list, visible] of visibleLinks) {
    broken.push(`${list}: there is no count row, but visible links number ${visible}`);
  }
  return broken;
}

function listName(id1: Value, linkType: Value): string {
  return describeList({ id1: Number(id1), linkType: Number(linkType) });
}

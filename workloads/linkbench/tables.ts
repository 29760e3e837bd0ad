import type { TableDefinition } from '../../engine/relational/schema.js';

export const HIDDEN = 0;
export const VISIBLE = 1;
export const LINK_TYPES = [123456789, 123456790] as const;
export const NODE_TYPE = 2048;
export const LINK_INDEX = 'id1_type';

/** The links of one type that leave one id. It has one count row. */
export interface LinkList {
  readonly id1: number;
  readonly linkType: number;
}

export const LINK: TableDefinition = {
  name: 'link',
  columns: [
    { name: 'id1', type: 'uint64' },
    { name: 'id2', type: 'uint64' },
    { name: 'link_type', type: 'uint64' },
    { name: 'visibility', type: 'int8' },
    { name: 'data', type: 'bytes' },
    { name: 'time', type: 'uint64' },
    { name: 'version', type: 'uint32' },
  ],
  primaryKey: { columns: ['link_type', 'id1', 'id2'], columnFamily: 'link_primary' },
  indexes: [
    {
      name: LINK_INDEX,
      columns: ['id1', 'link_type', 'visibility', 'time', 'id2', 'version', 'data'],
      columnFamily: 'link_secondary',
    },
  ],
};

export const COUNT: TableDefinition = {
  name: 'count',
  columns: [
    { name: 'id', type: 'uint64' },
    { name: 'link_type', type: 'uint64' },
    { name: 'count', type: 'uint32' },
    { name: 'time', type: 'uint64' },
    { name: 'version', type: 'uint64' },
  ],
  primaryKey: { columns: ['id', 'link_type'], columnFamily: 'count_primary' },
};

export const NODE: TableDefinition = {
  name: 'node',
  columns: [
    { name: 'id', type: 'uint64' },
    { name: 'type', type: 'uint32' },
    { name: 'version', type: 'uint64' },
    { name: 'time', type: 'uint32' },
    { name: 'data', type: 'bytes' },
  ],
  primaryKey: { columns: ['id'], columnFamily: 'node_primary' },
};

export function describeList(list: LinkList): string {
  return `id1 ${list.id1}, type ${list.linkType}`;
}

/** A table apart from its looks, so that the terminal and the report show the very same figures. */

export interface Column<Row> {
  readonly heading: string;
  readonly cell: (row: Row) => string;
  /** Words are set flush left, figures flush right. */
  readonly words?: boolean;
}

export interface ColumnGroup<Row> {
  /** Stands over the columns and gives their unit. May be empty. */
  readonly heading: string;
  readonly columns: readonly Column<Row>[];
}

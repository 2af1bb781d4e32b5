import type { Key, ReactNode } from 'react';
import { Empty, Pending } from './states';

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ReactNode;
  /** `text` is aligned left, `actions` has no visible title, and `minor` gives way when space is short. */
  kind?: 'text' | 'actions' | 'minor';
}

interface Props<Row> {
  label: string;
  columns: Column<Row>[];
  source: { data?: Row[]; error?: Error | null };
  rowKey: (row: Row) => Key;
  empty: ReactNode;
}

/** At phone width each row becomes a card. */
export function Table<Row>({ label, columns, source: { data, error }, rowKey, empty }: Props<Row>): ReactNode {
  if (!data) return <Pending error={error} />;
  if (data.length === 0) return <Empty>{empty}</Empty>;
  return (
    <div className="table">
      <table aria-label={label}>
        <thead>
          <tr>
            {columns.map(({ title, kind }) => (
              <th key={title} scope="col" className={kind}>
                <span className={kind === 'actions' ? 'unseen' : undefined}>{title}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {data.map((row) => (
            <tr key={rowKey(row)}>
              {columns.map(({ title, kind, cell }) => (
                <td key={title} className={kind} data-title={title}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

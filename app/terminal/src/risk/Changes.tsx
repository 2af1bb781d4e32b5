import type { api } from '@ballast/sdk';
import type { ReactNode } from 'react';
import { relayer } from '../data/relayer';
import { useExchange, useNow } from '../data/venue';
import * as format from '../lib/format';
import { Panel } from '../ui/Panel';
import { type Column, Table } from '../ui/Table';
import { usePolled } from './usePolled';

function terms({ fields }: api.Change): ReactNode {
  return (
    <ul className="terms">
      {fields.map(({ name, from, to }) => (
        <li key={name}>
          <span className="muted">{format.words(name)}</span> {from !== null && `${from} → `}
          <b>{to}</b>
        </li>
      ))}
    </ul>
  );
}

export function Changes(): ReactNode {
  const [changes, now, { timelock }] = [usePolled(['changes'], () => relayer.changes()), useNow(), useExchange()];
  function applies({ ready_at, lapses_at }: api.Change): string {
    if (now > lapses_at) return 'Lapsed';
    return now < ready_at ? `In ${format.duration(ready_at - now)}` : 'At any moment';
  }
  const columns: Column<api.Change>[] = [
    { title: 'Change', kind: 'text', cell: ({ summary }) => summary },
    { title: 'Terms', kind: 'text', cell: terms },
    { title: 'Can apply', cell: applies },
  ];
  const notice = (
    <span className="note">A change that can hurt a position is announced {format.duration(timelock)} ahead</span>
  );
  return (
    <Panel title="Pending changes" className="whole" aside={notice}>
      <Table
        label="Pending changes"
        columns={columns}
        source={changes}
        rowKey={({ id }) => id}
        empty="No change is announced."
      />
    </Panel>
  );
}

import { type ReactNode, useState } from 'react';
import { useAccount, useOrders } from '../data/account';
import { Choice } from '../ui/fields';
import { Empty } from '../ui/states';
import { useSession } from '../wallet/session';
import { CloseAll } from './CloseAll';
import { ExportHistory, History } from './History';
import { CancelAll, OpenOrders, PastOrders } from './Orders';
import { Positions } from './Positions';

const VIEWS = { positions: Positions, open: OpenOrders, past: PastOrders, history: History };

const counted = (label: string, count = 0): string => (count > 0 ? `${label} (${count})` : label);

export function Portfolio(): ReactNode {
  const [view, setView] = useState<keyof typeof VIEWS>('positions');
  const [session, positions, orders] = [useSession(), useAccount()?.positions.length, useOrders('open').data?.length];
  const tabs = [
    ['positions', counted('Positions', positions)],
    ['open', counted('Open orders', orders)],
    ['past', 'Past orders'],
    ['history', 'History'],
  ] as const;
  const View = VIEWS[view];
  return (
    <section className="panel portfolio" aria-label="Portfolio">
      <header>
        <Choice label="Portfolio view" look="tabs" options={tabs} value={view} onChange={setView} />
        {view === 'positions' && <CloseAll />}
        {view === 'open' && Boolean(orders) && <CancelAll />}
        {view === 'history' && <ExportHistory />}
      </header>
      {session ? <View /> : <Empty>Connect a wallet to see your positions and orders.</Empty>}
    </section>
  );
}

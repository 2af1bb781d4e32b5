import type { api } from '@ballast/sdk';
import { type ReactNode, useState } from 'react';
import { useAccount, useAccountLoading } from '../data/account';
import { useMarketLookup } from '../data/market';
import * as format from '../lib/format';
import { MarketCell } from '../market/MarketCell';
import { HealthMeter } from '../ui/figures';
import { type Column, Table } from '../ui/Table';
import { useSession } from '../wallet/session';
import { AdjustDialog } from './AdjustDialog';
import { CloseDialog } from './CloseDialog';
import { positionLeverage } from './measures';
import { Profit } from './Profit';
import { PositionStops } from './PositionStops';

const keyOf = ({ market, margin }: api.Position): string => `${market} ${margin}`;

export function Positions(): ReactNode {
  const [account, loading, marketOf, trader] = [
    useAccount(),
    useAccountLoading(),
    useMarketLookup(),
    useSession()?.trader,
  ];
  const [open, setOpen] = useState<{ key: string; dialog: 'close' | 'adjust' } | null>(null);
  const position = account?.positions.find((held) => keyOf(held) === open?.key);
  const market = marketOf(position?.market);
  // A position can be liquidated while its dialog is open.
  if (open && !position) setOpen(null);

  const leverageOf = (held: api.Position): string => format.leverage(positionLeverage(held, marketOf(held.market)));
  const button = (held: api.Position, dialog: 'close' | 'adjust'): ReactNode => (
    <button
      className="small"
      aria-label={`${format.words(dialog)} ${keyOf(held)}`}
      onClick={() => setOpen({ key: keyOf(held), dialog })}
    >
      {format.words(dialog)}
    </button>
  );
  const columns: Column<api.Position>[] = [
    {
      title: 'Market',
      kind: 'text',
      cell: (held) => <MarketCell {...held} detail={`${held.margin} ${leverageOf(held)}`} />,
    },
    { title: 'Size', cell: ({ size, market }) => format.size(size, marketOf(market)) },
    { title: 'Entry', cell: ({ entry_price, market }) => format.price(entry_price, marketOf(market)) },
    { title: 'Mark', kind: 'minor', cell: ({ mark, market }) => format.price(mark, marketOf(market)) },
    {
      title: 'Liquidation',
      cell: ({ liquidation_price: at, market }) => (
        <span className="accent">{format.liquidation(at, marketOf(market))}</span>
      ),
    },
    { title: 'Margin', kind: 'minor', cell: ({ health }) => (health ? format.money(health.balance) : 'Shared') },
    { title: 'Profit', cell: (held) => <Profit position={held} market={marketOf(held.market)} /> },
    { title: 'TP / SL', cell: (held) => <PositionStops position={held} /> },
    { title: 'Health', cell: ({ health }) => account && <HealthMeter health={health ?? account.health} /> },
    {
      title: 'Actions',
      kind: 'actions',
      cell: (held) => (
        <div className="buttons">
          {button(held, 'adjust')}
          {button(held, 'close')}
        </div>
      ),
    },
  ];
  const Opened = open?.dialog === 'close' ? CloseDialog : AdjustDialog;
  return (
    <>
      <Table
        label="Positions"
        columns={columns}
        source={{ data: loading ? undefined : (account?.positions ?? []) }}
        rowKey={keyOf}
        empty={account ? 'No open positions.' : 'Deposit to open your account.'}
      />
      {position && market && trader && <Opened {...{ position, market, trader }} onClose={() => setOpen(null)} />}
    </>
  );
}

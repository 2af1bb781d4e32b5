// Positions that are near liquidation, and those that have met it.
import type { api } from '@ballast/sdk';
import type { ReactNode } from 'react';
import { useMarketLookup } from '../data/market';
import { relayer } from '../data/relayer';
import * as format from '../lib/format';
import { MarketCell } from '../market/MarketCell';
import { TRADE_KINDS } from '../order/names';
import { HealthMeter } from '../ui/figures';
import { Panel } from '../ui/Panel';
import { type Column, Table } from '../ui/Table';
import { TransactionLink } from '../ui/TransactionLink';
import { useSession } from '../wallet/session';
import { usePolled } from './usePolled';

const ROWS = { limit: 12 };

function Holder({ account }: { account?: string }): ReactNode {
  const own = useSession()?.trader.address;
  if (!account) return format.NONE;
  return account === own ? (
    <span className="tag own">You</span>
  ) : (
    <span title={account}>{format.address(account)}</span>
  );
}

export function AtRisk(): ReactNode {
  const [entries, marketOf] = [usePolled(['nearest'], () => relayer.risk(ROWS)), useMarketLookup()];
  const columns: Column<api.RiskEntry>[] = [
    { title: 'Market', kind: 'text', cell: (entry) => <MarketCell {...entry} detail={entry.margin} /> },
    { title: 'Account', kind: 'text', cell: ({ account }) => <Holder account={account} /> },
    { title: 'Size', cell: ({ size, market }) => format.size(size, marketOf(market)) },
    { title: 'Mark', cell: ({ mark, market }) => format.price(mark, marketOf(market)) },
    {
      title: 'Liquidation',
      cell: ({ liquidation_price, market }) => (
        <span className="accent">{format.liquidation(liquidation_price, marketOf(market))}</span>
      ),
    },
    { title: 'Health', cell: (entry) => <HealthMeter health={entry} /> },
  ];
  const rowKey = ({ account, margin, market }: api.RiskEntry): string => account + margin + market;
  return (
    <Panel title="Nearest liquidation">
      <Table
        label="Nearest liquidation"
        columns={columns}
        source={entries}
        rowKey={rowKey}
        empty="Nobody has an open position."
      />
    </Panel>
  );
}

export function Liquidations(): ReactNode {
  const [trades, marketOf] = [usePolled(['liquidations'], () => relayer.liquidations(ROWS)), useMarketLookup()];
  const columns: Column<api.Trade>[] = [
    {
      title: 'Market',
      kind: 'text',
      cell: ({ market, side, kind }) => (
        <MarketCell
          market={market}
          side={side === 'sell' ? 'long' : 'short'}
          detail={TRADE_KINDS[kind].toLowerCase()}
        />
      ),
    },
    { title: 'Account', kind: 'text', cell: ({ taker }) => <Holder account={taker?.account} /> },
    { title: 'Size', cell: ({ size, market }) => format.size(size, marketOf(market)) },
    { title: 'Price', cell: ({ price, market }) => format.price(price, marketOf(market)) },
    {
      title: 'Time',
      cell: ({ time, transaction }) => <TransactionLink signature={transaction}>{format.moment(time)}</TransactionLink>,
    },
  ];
  const rowKey = ({ market, sequence }: api.Trade): string => `${market} ${sequence}`;
  return (
    <Panel title="Recent liquidations">
      <Table
        label="Recent liquidations"
        columns={columns}
        source={trades}
        rowKey={rowKey}
        empty="Nobody has been liquidated."
      />
    </Panel>
  );
}

import type { api } from '@ballast/sdk';
import type { ReactNode } from 'react';
import { useOrders } from '../data/account';
import { useMarketLookup } from '../data/market';
import { relayer } from '../data/relayer';
import * as format from '../lib/format';
import { MarketCell } from '../market/MarketCell';
import { orderType } from '../order/names';
import { ActionButton } from '../ui/ActionButton';
import { type Column, Table } from '../ui/Table';
import { useSigner } from '../wallet/oneClick';

function restriction({ protective, suspended, reduce_only }: api.Order): string {
  if (suspended) return ', waits for the liquidation';
  if (protective) return ', protective';
  return reduce_only ? ', reduce only' : '';
}

function useOrderColumns(): Column<api.Order>[] {
  const marketOf = useMarketLookup();
  return [
    {
      title: 'Market',
      kind: 'text',
      cell: (order) => <MarketCell {...order} detail={order.margin + restriction(order)} />,
    },
    { title: 'Type', kind: 'text', cell: orderType },
    { title: 'Limit', cell: ({ price, market }) => format.price(price, marketOf(market)) },
    {
      title: 'Trigger',
      cell: ({ trigger, market }) =>
        trigger
          ? `${trigger.when === 'above' ? '≥' : '≤'} ${format.price(trigger.price, marketOf(market))}`
          : format.NONE,
    },
    { title: 'Size', cell: ({ size, market }) => format.size(size, marketOf(market)) },
    { title: 'Filled', cell: ({ filled, market }) => format.size(filled, marketOf(market)) },
  ];
}

export function OpenOrders(): ReactNode {
  const signer = useSigner();
  function cancel({ hash, side, size, market, status }: api.Order): ReactNode {
    if (status !== 'open' && status !== 'untriggered') return <span className="muted">Settling…</span>;
    const work = async () => void (await relayer.cancelOrders(await signer(), [hash]));
    return (
      <ActionButton
        className="small"
        aria-label={`Cancel ${side} ${size} ${market}`}
        work={work}
        failure="Order not cancelled"
      >
        Cancel
      </ActionButton>
    );
  }
  const columns: Column<api.Order>[] = [
    ...useOrderColumns(),
    { title: 'Expires', kind: 'minor', cell: ({ expiry }) => format.moment(expiry) },
    { title: 'Actions', kind: 'actions', cell: cancel },
  ];
  return (
    <Table
      label="Open orders"
      columns={columns}
      source={useOrders('open')}
      rowKey={({ hash }) => hash}
      empty="No open orders."
    />
  );
}

export function CancelAll(): ReactNode {
  const signer = useSigner();
  return (
    <ActionButton
      className="small"
      work={async () => void (await relayer.cancelAllOrders(await signer()))}
      failure="Orders not cancelled"
    >
      Cancel all
    </ActionButton>
  );
}

export function PastOrders(): ReactNode {
  const columns: Column<api.Order>[] = [
    ...useOrderColumns(),
    { title: 'Placed', kind: 'minor', cell: ({ placed_at }) => format.moment(placed_at) },
    { title: 'Outcome', cell: ({ status, reason }) => <span title={reason?.message}>{format.words(status)}</span> },
  ];
  return (
    <Table
      label="Past orders"
      columns={columns}
      source={useOrders('finished')}
      rowKey={({ hash }) => hash}
      empty="No past orders."
    />
  );
}

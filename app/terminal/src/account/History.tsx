import type { api } from '@ballast/sdk';
import type { ReactNode } from 'react';
import { useHistory } from '../data/account';
import { useMarketLookup } from '../data/market';
import { useVenue } from '../data/venue';
import * as format from '../lib/format';
import { isLiquidation, TRADE_KINDS } from '../order/names';
import { type Column, Table } from '../ui/Table';

function event(entry: api.HistoryEntry): ReactNode {
  const { trade, kind, amount } = entry;
  if (!trade) return kind === 'margin' ? `Margin ${amount.startsWith('-') ? 'removed' : 'added'}` : format.words(kind);
  const isOrdinary = trade.kind === 'match' || trade.kind === 'close';
  return (
    <span>
      <span className={format.sideTone(trade.side)}>{format.words(trade.side)}</span>{' '}
      {!isOrdinary && <span className={isLiquidation(entry) ? 'tag warn' : 'tag'}>{TRADE_KINDS[trade.kind]}</span>}
    </span>
  );
}

export function History(): ReactNode {
  const [history, marketOf, { quote }] = [useHistory(), useMarketLookup(), useVenue()];
  const columns: Column<api.HistoryEntry>[] = [
    { title: 'Event', kind: 'text', cell: event },
    { title: 'Market', kind: 'text', cell: ({ market }) => market ?? format.NONE },
    { title: 'Size', cell: ({ trade, market }) => format.size(trade?.size, marketOf(market)) },
    { title: 'Price', cell: ({ trade, market }) => format.price(trade?.price, marketOf(market)) },
    {
      title: 'Amount',
      cell: ({ amount, asset }) => `${asset ? format.exact(amount) : format.money(amount)} ${asset ?? quote}`,
    },
    { title: 'Fee', cell: ({ trade }) => format.fee(trade?.fee) },
    {
      title: 'Time',
      cell: ({ time, transaction }) => <span title={`Transaction ${transaction}`}>{format.moment(time)}</span>,
    },
  ];
  return (
    <>
      <Table
        label="History"
        columns={columns}
        source={history}
        rowKey={({ id }) => id}
        empty="No trades or transfers yet."
      />
      {history.hasNextPage && (
        <button
          className="link more"
          aria-busy={history.isFetchingNextPage}
          onClick={() => void history.fetchNextPage()}
        >
          Show older
        </button>
      )}
    </>
  );
}

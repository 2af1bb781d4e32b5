import type { api } from '@ballast/sdk';
import { type ReactNode, useState } from 'react';
import { useMarkets } from '../data/market';
import * as format from '../lib/format';
import { pathTo } from '../lib/route';
import { type Closable, Dialog } from '../ui/Dialog';
import { type Column, Table } from '../ui/Table';

export function MarketPicker({ onClose }: Closable): ReactNode {
  const [search, setSearch] = useState('');
  const found = useMarkets().filter(({ name }) => name.toUpperCase().includes(search.trim().toUpperCase()));
  const link = (market: api.Market): ReactNode => (
    <a className="row-link" href={pathTo('trade', market.name)} onClick={onClose}>
      {market.name} <MarketTags market={market} />
    </a>
  );
  const columns: Column<api.Market>[] = [
    { title: 'Market', kind: 'text', cell: link },
    { title: 'Mark', cell: (market) => format.price(market.mark, market) },
    { title: 'Index', cell: (market) => format.price(market.index, market) },
    { title: '24h change', cell: (market) => <DayChange market={market} /> },
    { title: 'Funding', cell: (market) => format.signedPercent(market.funding_rate, 4) },
    {
      title: 'Open interest',
      cell: (market) => `${format.size(market.open_interest, market)} ${format.base(market.name)}`,
    },
  ];
  return (
    <Dialog title="Markets" wide onClose={onClose}>
      <form
        className="field search"
        onSubmit={(event) => {
          event.preventDefault();
          if (!found[0]) return;
          location.hash = pathTo('trade', found[0].name);
          onClose();
        }}
      >
        <input
          type="text"
          aria-label="Search markets"
          placeholder="Search"
          value={search}
          onChange={({ target }) => setSearch(target.value)}
        />
      </form>
      <Table
        label="Markets"
        columns={columns}
        source={{ data: found }}
        rowKey={({ id }) => id}
        empty="No market has that name."
      />
    </Dialog>
  );
}

export function MarketTags({ market: { params, status } }: { market: api.Market }): ReactNode {
  return (
    <>
      <span className="tag">{format.leverage(params.max_leverage)}</span>
      {status !== 'trading' && (
        <span className="tag warn">{status === 'stale' ? 'Stale price' : format.words(status)}</span>
      )}
    </>
  );
}

export function DayChange({ market: { mark, price_24h_ago } }: { market: api.Market }): ReactNode {
  const change = Number(price_24h_ago) > 0 ? Number(mark) / Number(price_24h_ago) - 1 : null;
  return <span className={format.tone(change)}>{format.signedPercent(change)}</span>;
}

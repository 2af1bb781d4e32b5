import type { api } from '@ballast/sdk';
import { type ReactNode, useEffect } from 'react';
import { AccountPanel } from './account/AccountPanel';
import { Portfolio } from './account/Portfolio';
import { useMarketFeed } from './data/market';
import * as format from './lib/format';
import { Book } from './market/Book';
import { ChartPanel } from './market/ChartPanel';
import { MarketBar } from './market/MarketBar';
import { Trades } from './market/Trades';
import { OrderForm } from './order/OrderForm';
import { useDraft } from './order/useDraft';

export function TradePage({ market }: { market: api.Market }): ReactNode {
  useMarketFeed(market.name);
  const [draft, edit] = useDraft(market);
  const title = `${format.price(market.mark, market)} ${market.name} · Ballast`;
  useEffect(() => {
    document.title = title;
    return () => void (document.title = 'Ballast');
  }, [title]);

  return (
    <main className="trade">
      <MarketBar market={market} />
      <ChartPanel market={market} />
      <div className="side">
        <OrderForm market={market} draft={draft} edit={edit} />
        <AccountPanel />
      </div>
      <Portfolio />
      <Book market={market} onPick={(price) => edit({ type: 'limit', price })} />
      <Trades market={market} />
    </main>
  );
}

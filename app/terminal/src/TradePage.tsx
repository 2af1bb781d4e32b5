import type { api } from '@ballast/sdk';
import { type ReactNode, useEffect, useState } from 'react';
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
import { Choice } from './ui/fields';

/** A phone shows one part of the page at a time. The others stay mounted, so that a half-written order is kept. */
const TABS = [
  ['chart', 'Chart'],
  ['book', 'Book'],
  ['order', 'Order'],
  ['account', 'Account'],
] as const;

export function TradePage({ market }: { market: api.Market }): ReactNode {
  useMarketFeed(market.name);
  const [draft, edit] = useDraft(market);
  const [tab, setTab] = useState<(typeof TABS)[number][0]>('chart');
  const title = `${format.price(market.mark, market)} ${market.name} · Ballast`;
  useEffect(() => {
    document.title = title;
    return () => void (document.title = 'Ballast');
  }, [title]);

  function pick(price: string): void {
    edit({ type: 'limit', price });
    setTab('order');
  }

  return (
    <main className="trade" data-tab={tab}>
      <MarketBar market={market} />
      <ChartPanel market={market} />
      <div className="side">
        <OrderForm market={market} draft={draft} edit={edit} />
        <AccountPanel />
      </div>
      <Portfolio />
      <Book key={market.name} market={market} onPick={pick} />
      <Trades market={market} />
      <nav className="phone-tabs" aria-label="Parts of the page">
        <Choice label="Part of the page" look="tabs" options={TABS} value={tab} onChange={setTab} />
      </nav>
    </main>
  );
}

import type { api } from '@ballast/sdk';
import { type ReactNode, useState } from 'react';
import { useNow, useVenue } from '../data/venue';
import * as format from '../lib/format';
import { useShortcut } from '../lib/useShortcut';
import { Figure } from '../ui/figures';
import { DayChange, MarketPicker, MarketTags } from './MarketPicker';
import { GapHolds, SafeguardsButton } from './Safeguards';

export function MarketBar({ market }: { market: api.Market }): ReactNode {
  const [[picking, setPicking], { quote }] = [useState(false), useVenue()];
  useShortcut('/', () => setPicking(true));
  return (
    <section className="panel market-bar" aria-label="Market">
      <button className="picker" aria-haspopup="dialog" onClick={() => setPicking(true)}>
        {market.name}
        <MarketTags market={market} />
        <span className="chevron" />
      </button>
      <dl className="stats">
        <Figure label="Mark" hint="The price at which positions are valued and liquidated" tone="lead">
          {format.price(market.mark, market)}
        </Figure>
        <Figure label="Index" hint="The oracle's price">
          {format.price(market.index, market)}
        </Figure>
        <Figure label="24h change">
          <DayChange market={market} />
        </Figure>
        <Term market={market} />
        <Figure label="Open interest">
          {format.size(market.open_interest, market)} <small>{format.base(market.name)}</small>
        </Figure>
        <Figure label="24h volume">
          {format.compact(market.volume_24h)} <small>{quote}</small>
        </Figure>
      </dl>
      <SafeguardsButton name={market.name} />
      <GapHolds market={market} />
      {picking && <MarketPicker onClose={() => setPicking(false)} />}
    </section>
  );
}

/** A perpetual's funding, or a dated future's expiry. */
function Term({ market: { expiry, funding_rate, next_funding_at, params } }: { market: api.Market }): ReactNode {
  const now = useNow();
  const countdown = (until: number | null): ReactNode =>
    until !== null && until > now && <small>in {format.duration(until - now)}</small>;
  return expiry === null ? (
    <Figure label={`Funding / ${format.duration(params.funding_interval)}`} hint="Longs pay shorts when it is positive">
      {format.signedPercent(funding_rate, 4)} {countdown(next_funding_at)}
    </Figure>
  ) : (
    <Figure label="Expiry">
      {format.date(expiry)} {countdown(expiry)}
    </Figure>
  );
}

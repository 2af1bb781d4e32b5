import type { api } from '@ballast/sdk';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { useAccount, useOrders } from '../data/account';
import { useCandles } from '../data/market';
import { useVenue } from '../data/venue';
import * as format from '../lib/format';
import { orderLevels } from '../order/levels';
import { Choice } from '../ui/fields';
import { Panel } from '../ui/Panel';
import { Empty, Pending } from '../ui/states';
import { type CandleChart, createCandleChart, type Level } from './candleChart';

const INTERVALS = (['5s', '1m', '5m', '15m', '1h', '4h', '1d'] as const).map((name) => [name, name] as const);

export function ChartPanel({ market }: { market: api.Market }): ReactNode {
  // A local network is minutes old.
  const [period, setPeriod] = useState<api.Interval>(useVenue().exchange.localnet ? '5s' : '15m');
  const { data: candles, error } = useCandles(market.name, period);
  const levels = useOwnLevels(market.name);
  const periods = (
    <Choice label="Candle interval" look="pills" options={INTERVALS} value={period} onChange={setPeriod} />
  );
  return (
    <Panel title="Chart" className="chart" aside={periods}>
      {!candles && <Pending error={error} />}
      {candles?.length === 0 && <Empty>This market has no price yet.</Empty>}
      {candles?.[0] && <Canvas key={market.name + period} market={market} candles={candles} levels={levels} />}
    </Panel>
  );
}

/** The trader's entries, liquidation prices and waiting orders. */
function useOwnLevels(market: string): Level[] {
  const positions = useAccount()?.positions.filter((position) => position.market === market) ?? [];
  const orders = useOrders('open').data?.filter((order) => order.market === market) ?? [];
  const held = positions.flatMap(({ side, entry_price, liquidation_price }): Level[] => {
    const entry: Level = { title: `${format.words(side)} entry`, price: entry_price, color: 'muted' };
    return liquidation_price ? [entry, { title: 'Liquidation', price: liquidation_price, color: 'accent' }] : [entry];
  });
  return [...held, ...orders.flatMap(orderLevels)];
}

function Canvas({
  market: { name, tick },
  candles,
  levels,
}: {
  market: api.Market;
  candles: api.Candle[];
  levels: Level[];
}): ReactNode {
  const element = useRef<HTMLDivElement>(null);
  const chart = useRef<CandleChart>(null);
  useEffect(() => {
    const created = (chart.current = createCandleChart(element.current as HTMLElement, tick));
    return () => created.remove();
  }, [tick]);
  useEffect(() => chart.current?.setCandles(candles), [candles, tick]);
  useEffect(() => chart.current?.setLevels(levels), [levels, tick]);
  const lines = levels.map(({ title, price }) => `${title} at ${price}`).join('; ');
  return <div ref={element} className="canvas" role="img" aria-label={`Candles of ${name}`} aria-description={lines} />;
}

// Public market data. A feed writes what the WebSocket brings into the queries that components read.
import type { api } from '@ballast/sdk';
import { skipToken, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { queries, relayer, reload } from './relayer';
import { useChannel } from './stream';

/** The most levels of a side that a relayer gives. */
export const DEEPEST = 1000;
const TRADES = 60;
const CANDLES = 500;
const NEWEST_CANDLES = 5;

export function useMarkets(): api.Market[] {
  return useQuery({ queryKey: ['markets'], queryFn: () => relayer.markets(), staleTime: Infinity }).data ?? [];
}

export function useMarketLookup(): (name?: string | null) => api.Market | undefined {
  const markets = useMarkets();
  return (name) => markets.find((market) => market.name === name);
}

export function useMarketsFeed(): void {
  useChannel({ channel: 'markets' }, ({ type, data }) => {
    if (type === 'markets') queries.setQueryData(['markets'], data);
  });
}

/** The feed keeps the shown market's book fresher than this polling does. */
export function useBook(market: string): UseQueryResult<api.Book> {
  return useQuery({ queryKey: ['book', market], queryFn: () => relayer.book(market), refetchInterval: 3000 });
}

/** More of the book than the feed brings, for as long as it is `wanted`. */
export function useDeepBook(market: string, wanted: boolean): api.Book | undefined {
  const queryFn = wanted ? () => relayer.book(market, { depth: DEEPEST }) : skipToken;
  const { data } = useQuery({ queryKey: ['deep book', market, wanted], queryFn, refetchInterval: 1000, gcTime: 0 });
  return data;
}

export function useTrades(market: string): UseQueryResult<api.Trade[]> {
  return useQuery({ queryKey: ['trades', market], queryFn: () => relayer.trades(market, { limit: TRADES }) });
}

export function useMarketFeed(market: string): void {
  useChannel({ channel: 'book', market }, ({ type, data }) => {
    if (type === 'book') queries.setQueryData(['book', data.market], data);
  });
  useChannel({ channel: 'trades', market }, ({ type, data }) => {
    if (type !== 'trade') return;
    const key = ['trades', data.market];
    const known = queries.getQueryData<api.Trade[]>(key);
    if (known?.[0]?.sequence === data.sequence - 1) queries.setQueryData(key, [data, ...known].slice(0, TRADES));
    else void reload(...key);
  });
}

/** Reads the history once, and from then on only its end. */
export function useCandles(market: string, interval: api.Interval): UseQueryResult<api.Candle[]> {
  const queryKey = ['candles', market, interval];
  async function queryFn(): Promise<api.Candle[]> {
    const known = queries.getQueryData<api.Candle[]>(queryKey);
    const newest = known ? await relayer.candles(market, { interval, limit: NEWEST_CANDLES }) : [];
    const overlap = known?.findLastIndex(({ time }) => time === newest[0]?.time) ?? -1;
    if (known && overlap >= 0) return [...known.slice(0, overlap), ...newest];
    return relayer.candles(market, { interval, limit: CANDLES });
  }
  return useQuery({ queryKey, queryFn, refetchInterval: 1000 });
}

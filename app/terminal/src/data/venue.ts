// What does not change while the page is open: the exchange, its cluster and the SDK's connection to it.
import { type api, type Ballast, WRAPPED_SOL } from '@ballast/sdk';
import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { createContext, useContext, useEffect, useState } from 'react';
import { type Chain, chainOf } from '../lib/cluster';
import * as format from '../lib/format';
import { queries, relayer } from './relayer';

export interface Venue {
  ballast: Ballast;
  exchange: api.Exchange;
  /** Absent on a cluster that wallets have no name for. */
  chain?: Chain;
  /** The local network's validator. */
  node?: string;
  /** The quote token's symbol. */
  quote: string;
}

const SYMBOLS: Partial<Record<string, string>> = {
  EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v: 'USDC',
  [WRAPPED_SOL]: 'SOL',
};
/** In millionths of a lamport a compute unit, which comes to 0.000015 SOL a transaction. */
const PRIORITY = { computeUnitPrice: 50_000n };

async function connect(): Promise<Venue> {
  const [ballast, exchange, markets] = await Promise.all([
    relayer.connect(PRIORITY),
    relayer.exchange(),
    relayer.markets(),
  ]);
  queries.setQueryData(['markets'], markets);
  const chain = exchange.localnet ? 'solana:localnet' : chainOf(await ballast.connection.rpc.getGenesisHash().send());
  const quote = exchange.localnet ? 'USDC' : (SYMBOLS[exchange.quote_mint] ?? format.address(exchange.quote_mint));
  const node = exchange.localnet ? (await relayer.localNode()).rpc : undefined;
  return { ballast, exchange, chain, node, quote };
}

export function useVenueQuery(): UseQueryResult<Venue> {
  const forever = { staleTime: 'static', retry: true, retryDelay: 2000, structuralSharing: false } as const;
  return useQuery({ queryKey: ['venue'], queryFn: connect, ...forever });
}

export const VenueContext = createContext<Venue | null>(null);

export function useVenue(): Venue {
  const venue = useContext(VenueContext);
  if (!venue) throw new Error('useVenue needs a VenueContext');
  return venue;
}

/** The exchange as it is now, with its pause switches and asset prices. */
export function useExchange(): api.Exchange {
  const { exchange } = useVenue();
  return (
    useQuery({ queryKey: ['exchange'], queryFn: () => relayer.exchange(), refetchInterval: 10_000 }).data ?? exchange
  );
}

export function useChainReady(): boolean {
  return (
    useQuery({ queryKey: ['status'], queryFn: () => relayer.status(), refetchInterval: 10_000 }).data?.ready ?? true
  );
}

/** The chain's clock, in Unix seconds. */
export function useNow(): number {
  const { ballast } = useVenue();
  const [now, setNow] = useState(() => Number(ballast.now));
  useEffect(() => {
    const timer = setInterval(() => setNow(Number(ballast.now)), 1000);
    return () => clearInterval(timer);
  }, [ballast]);
  return now;
}

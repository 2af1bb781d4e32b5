import type { FixedSizeDecoder } from '@solana/kit';
import { getMarketDecoder, getPoolDecoder, getTotalsDecoder } from '../../src/generated/index.js';
import { Engine, MarketInfo } from '../../src/index.js';

const zeroed = <T>(decoder: FixedSizeDecoder<T>): T => decoder.decode(new Uint8Array(decoder.fixedSize));

/** On no chain: whole lots, prices in cents up to 1,000, a mark of 100 and a taker's fee of 0.05%. */
export async function plainMarket(safeguards = {}): Promise<MarketInfo> {
  const account = zeroed(getMarketDecoder());
  Object.assign(account.safeguards, safeguards);
  const { spec, params } = account.state;
  Object.assign(spec, { lot: { digits: 1, decimals: 0 }, tick: { digits: 1, decimals: 2 }, quoteDecimals: 6 });
  Object.assign(spec, { name: new TextEncoder().encode('SOL-PERP'), maxPrice: 1_000_000_000n });
  Object.assign(account.state, { tick: 10_000n, mark: 100_000_000n, maxSize: 1_000_000n });
  Object.assign(params, { initialMargin: 100_000_000, takerFee: 500_000 });
  const addresses = { market: account.exchange, totals: account.exchange, pool: account.exchange };
  return new MarketInfo(await Engine.load(), addresses, account, zeroed(getTotalsDecoder()), zeroed(getPoolDecoder()));
}

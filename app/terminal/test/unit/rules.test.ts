import { Engine, MarketInfo, parseRate } from '@ballast/sdk';
import { getMarketDecoder, getPoolDecoder, getTotalsDecoder, type Safeguards } from '@ballast/sdk/generated';
import type { FixedSizeDecoder } from '@solana/kit';
import { expect, test } from 'vitest';
import { describeHold, describeSafeguards } from '../../src/market/rules';

const zeroed = <T>(decoder: FixedSizeDecoder<T>): T => decoder.decode(new Uint8Array(decoder.fixedSize));
const engine = await Engine.load();

function market(safeguards: Partial<Safeguards>, expiry = 0n): MarketInfo {
  const account = zeroed(getMarketDecoder());
  const [name, lot] = [new TextEncoder().encode('SOL-PERP'), { digits: 1, decimals: 3 }];
  Object.assign(account.state.spec, { name, lot, expiry, quoteDecimals: 6 });
  Object.assign(account.state.params, { initialMargin: parseRate('0.1'), maintenanceMargin: parseRate('0.05') });
  Object.assign(account.safeguards, safeguards);
  const addresses = { market: account.exchange, totals: account.exchange, pool: account.exchange };
  return new MarketInfo(engine, addresses, account, zeroed(getTotalsDecoder()), zeroed(getPoolDecoder()));
}

const rules = (described: MarketInfo): Record<string, string> =>
  Object.fromEntries(describeSafeguards(described, 'USDC').map(({ title, text }) => [title, text]));

test('a market with no safeguard says what that means', () => {
  expect(rules(market({}))).toEqual({
    Liquidation: expect.stringContaining('the whole position can be closed') as string,
    Margin: 'A position needs 10% to open and 5% to keep.',
    Funding: 'It follows the distance of trades from the index.',
  });
});

test('each safeguard is given with its figures', () => {
  const tier = { above: 250_000_000_000n, initialMargin: parseRate('0.2'), maintenanceMargin: parseRate('0.125') };
  const all = { liquidationPenalty: parseRate('0.0075'), marginTiers: [tier], minSize: 50n, maxSize: 2_000_000n };
  expect(rules(market({ ...all, isolatedOnly: 1, gapHold: 10, settlementWindow: 1800 }, 10_000n))).toEqual({
    Liquidation: expect.stringContaining('at most 0.75% of the value closed') as string,
    Margin: expect.stringContaining('The part above 250,000 USDC needs 20% to open and 12.5% to keep.') as string,
    'Isolated only': 'A cross position can be reduced, but not opened or grown.',
    'Order size': 'At least 0.05 SOL, unless the order is reduce-only. At most 2,000 SOL.',
    'After a gap': expect.stringContaining('moves by 5% or more within 10s') as string,
    Settlement: 'At the mean of the index over the last 30m before expiry.',
  });
});

test('a hold names its side and the time left', () => {
  expect(describeHold({ side: 'sell', until: 210n }, 200n)).toBe(
    'The price gapped down, so no short may open or grow for 10s',
  );
});

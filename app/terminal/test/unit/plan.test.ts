import { Engine, MarketInfo } from '@ballast/sdk';
import { getMarketDecoder, getPoolDecoder, getTotalsDecoder } from '@ballast/sdk/generated';
import type { FixedSizeDecoder } from '@solana/kit';
import { expect, test } from 'vitest';
import { BLANK, type Draft, edited } from '../../src/order/draft';
import { type Plan, planOrder } from '../../src/order/plan';

const zeroed = <T>(decoder: FixedSizeDecoder<T>): T => decoder.decode(new Uint8Array(decoder.fixedSize));

/** Whole lots, prices in cents, and a mark of 100. */
async function listMarket(bounds = {}): Promise<MarketInfo> {
  const account = zeroed(getMarketDecoder());
  Object.assign(account.safeguards, bounds);
  const { spec, params } = account.state;
  Object.assign(spec, { lot: { digits: 1, decimals: 0 }, tick: { digits: 1, decimals: 2 }, quoteDecimals: 6 });
  spec.name = new TextEncoder().encode('SOL-PERP');
  Object.assign(account.state, { tick: 10_000n, mark: 100_000_000n });
  params.initialMargin = 100_000_000;
  const addresses = { market: account.exchange, totals: account.exchange, pool: account.exchange };
  return new MarketInfo(await Engine.load(), addresses, account, zeroed(getTotalsDecoder()), zeroed(getPoolDecoder()));
}

const market = await listMarket();
const levels = (...prices: string[]) => prices.map((price) => ({ price, size: '2' }));
const BOOK = { bids: levels('99.99', '99.5', '90'), asks: levels('100.01', '100.5', '110') };

const plan = (change: Partial<Draft>, book = BOOK): Plan =>
  planOrder(edited(BLANK, { size: '3', ...change }), market, book);

test('a market order never slips further than it was told, and expects the average of the levels it takes', () => {
  expect(plan({})).toMatchObject({
    order: { price: '101.01', immediateOrCancel: true },
    expected: { price: '100.18' },
  });
  expect(plan({ side: 'sell' })).toMatchObject({ order: { price: '99' }, expected: { price: '99.82' } });
});

test('a market order warns of what the book cannot fill', () => {
  const { expected, warning } = plan({ size: '5' });
  expect([expected.size, warning]).toEqual(['4', 'The book has only 4 within the limit. The rest will be cancelled']);
});

test('a limit order that rests is previewed as a maker, with the mark at its price', () => {
  const { order, expected, immediate } = plan({ type: 'limit', price: '95' });
  expect([order.postOnly, expected.postOnly, expected.mark, immediate]).toEqual([false, true, '95', false]);
});

test.each([
  ['stop', 'sell', '90', { below: '90' }, '85.5'],
  ['stop', 'buy', '110', { above: '110' }, '115.5'],
  ['take_profit', 'sell', '110', { above: '110' }, '104.5'],
  ['take_profit', 'buy', '90', { below: '90' }, '94.5'],
] as const)('a %s to %s at %s waits on the right side, and only reduces', (type, side, price, trigger, limit) => {
  expect(plan({ type, side, trigger: price }).order).toMatchObject({
    trigger,
    price: limit,
    reduceOnly: true,
    protective: true,
  });
});

test('a stop that may open a position is not protective', () => {
  expect(plan({ type: 'stop', trigger: '110', reduceOnly: false }).order.protective).toBe(false);
});

test('the size bounds bind the order and not its fill, and the lower one no order that only reduces', async () => {
  const bounded = await listMarket({ minSize: 5n, maxSize: 8n });
  const sized = (size: string, reduceOnly = false) => planOrder({ ...BLANK, size, reduceOnly }, bounded, BOOK);
  expect(() => sized('4')).toThrow('The smallest order in SOL-PERP is 5 SOL');
  expect(() => sized('9', true)).toThrow('The largest order in SOL-PERP is 8 SOL');
  expect(sized('1', true).order.size).toBe('1');
  expect(sized('8')).toMatchObject({ order: { size: '8' }, expected: { size: '5' } });
});

test.each<[Partial<Draft>, string]>([
  [{ size: '0' }, 'The smallest size is 1'],
  [{ slippage: '51' }, 'The slippage must be between 0% and 50%'],
  [{ type: 'limit', price: '101', execution: 'post_only' }, 'would trade at once'],
  [{ type: 'limit', price: '100.01', execution: 'fill_or_kill' }, 'The book has only 2 within that price'],
  [{ type: 'limit', price: '100', execution: 'immediate' }, 'Nothing on the book is within that price'],
  [{ type: 'stop', side: 'sell', trigger: '100' }, 'A stop to sell needs a trigger below the mark price'],
])('%o is refused in plain words', (change, words) => {
  expect(() => plan(change)).toThrow(words);
});

test('a market order needs someone on the other side', () => {
  expect(() => plan({}, { ...BOOK, asks: [] })).toThrow('Nobody is selling right now');
});

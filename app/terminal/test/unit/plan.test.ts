import { type api, Engine, MarketInfo, NO_EXPIRY } from '@ballast/sdk';
import { getMarketDecoder, getPoolDecoder, getTotalsDecoder } from '@ballast/sdk/generated';
import type { FixedSizeDecoder } from '@solana/kit';
import { expect, test } from 'vitest';
import { planStops, profitAt, stopsOf, wholeStops } from '../../src/account/stops';
import { BLANK, type Draft, edited } from '../../src/order/draft';
import { closingOrders, type Plan, planOrder } from '../../src/order/plan';
import { inBase } from '../../src/order/quoteSize';

const zeroed = <T>(decoder: FixedSizeDecoder<T>): T => decoder.decode(new Uint8Array(decoder.fixedSize));

/** Whole lots, prices in cents, and a mark of 100. */
async function listMarket(bounds = {}): Promise<MarketInfo> {
  const account = zeroed(getMarketDecoder());
  Object.assign(account.safeguards, bounds);
  const { spec, params } = account.state;
  Object.assign(spec, { lot: { digits: 1, decimals: 0 }, tick: { digits: 1, decimals: 2 }, quoteDecimals: 6 });
  spec.name = new TextEncoder().encode('SOL-PERP');
  spec.maxPrice = 1_000_000_000n;
  Object.assign(account.state, { tick: 10_000n, mark: 100_000_000n, maxSize: 1_000_000n });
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
  ['stop', 'sell', '90', 'below', '76.5'],
  ['stop', 'buy', '110', 'above', '126.5'],
  ['take_profit', 'sell', '110', 'above', '93.5'],
  ['take_profit', 'buy', '90', 'below', '103.5'],
] as const)('a %s to %s at %s waits on the right side, and only reduces', (type, side, price, when, limit) => {
  expect(plan({ type, side, trigger: price }).order).toMatchObject({
    conditions: { trigger: { when, price }, position: true },
    expiry: NO_EXPIRY,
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
  [{ type: 'trailing', side: 'sell', trail: '0.01' }, 'A stop must trail by between 0.1% and 50%'],
  [{ type: 'trailing', side: 'sell', trail: '1', trigger: '99' }, 'starts above the mark price, or now'],
  [{ type: 'ladder', price: '99', lastPrice: '98', count: 'x' }, 'The number of orders must be a whole number'],
  [{ withExits: true, takeProfit: '99' }, 'The take-profit of a long must be above its entry price'],
])('%o is refused in plain words', (change, words) => {
  expect(() => plan(change)).toThrow(words);
});

test('a market order needs someone on the other side', () => {
  expect(() => plan({}, { ...BOOK, asks: [] })).toThrow('Nobody is selling right now');
});

test('a ladder is previewed at its average price, and warns of orders that cross', () => {
  const ladder = { type: 'ladder', size: '4', count: '3', lastPrice: '97' } as const;
  expect(plan({ ...ladder, price: '99' })).toMatchObject({
    expected: { price: '98.25', size: '4' },
    warning: undefined,
  });
  expect(plan({ ...ladder, price: '101' }).warning).toBe('1 of the 3 orders would trade at once');
});

test('exits are attached only while their box is ticked, and never to an order that reduces', () => {
  const exits = { takeProfit: '110', stopLoss: '90' };
  expect(plan({ ...exits, withExits: true }).others).toHaveLength(2);
  expect([plan(exits).others, plan({ ...exits, withExits: true, reduceOnly: true }).others]).toEqual([
    undefined,
    undefined,
  ]);
});

test.each<[Partial<Draft>, string]>([
  [{ size: '401.02' }, '4'],
  [{ size: '401.01' }, '3'],
  [{ size: '1000' }, '9'],
  [{ size: '200', side: 'sell' }, '2'],
  [{ size: '200', type: 'limit', price: '50' }, '4'],
  [{ size: '200', type: 'stop', trigger: '66' }, '3'],
  [{ size: '200', type: 'ladder', price: '30', lastPrice: '50' }, '5'],
])('%o in the quote token is %s lots, and never worth more', (change, lots) => {
  expect(inBase({ ...BLANK, inQuote: true, ...change }, market, BOOK).size).toBe(lots);
});

test('an amount that buys no lot says what one costs', () => {
  expect(() => inBase({ ...BLANK, inQuote: true, size: '5' }, market, BOOK)).toThrow(
    'The smallest size, 1, is worth 100',
  );
});

const LONG = { market: 'SOL-PERP', margin: 'cross', side: 'long', size: '20', mark: '100' } as api.Position;

test('a position above the largest order closes in several', async () => {
  const orders = closingOrders(await listMarket({ maxSize: 8n }), LONG, '100', '1');
  expect(orders.map(({ side, size, price }) => `${side} ${size} at ${price}`)).toEqual([
    'sell 8 at 99',
    'sell 8 at 99',
    'sell 4 at 99',
  ]);
  expect(() => closingOrders(market, LONG, null, '1')).toThrow('Nobody is buying');
});

test("a position's stops are edited, added and cancelled, and left alone if unchanged", () => {
  const trigger = { when: 'below', price: '90' } as const;
  const stop = {
    ...{ hash: 'stop', status: 'untriggered', relayer: market.address, nonce: '1', expiry: NO_EXPIRY, filled: '0' },
    ...{
      market: 'SOL-PERP',
      margin: 'cross',
      side: 'sell',
      size: '20',
      remaining: '20',
      price: '80',
      protective: true,
    },
    ...{ trigger, conditions: { trigger } },
  } as api.Order;
  const strangers: api.Order[] = [
    { ...stop, margin: 'isolated' },
    { ...stop, side: 'buy' },
    { ...stop, remaining: '0' },
  ];
  expect(stopsOf(LONG, [...strangers, stop])).toEqual([stop]);
  expect(wholeStops(LONG, [{ ...stop, remaining: '5' }]).stopLoss).toBeUndefined();

  const change = (wanted: object) =>
    planStops(market, LONG, wholeStops(LONG, [stop]), { takeProfit: '', stopLoss: '90.0', trail: '', ...wanted });
  expect(change({})).toEqual({ place: [], cancel: [] });
  expect(change({ stopLoss: '91' }).place).toMatchObject([{ conditions: { replaces: 'stop' } }]);
  expect(change({ stopLoss: '', trail: '2' })).toMatchObject({
    place: [{ conditions: { trail: { share: '0.02' } } }],
    cancel: ['stop'],
  });
  expect(profitAt(market, LONG, 5_000_000n, '90')).toBe(-195_000_000n);
});

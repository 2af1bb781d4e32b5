import { expect, test } from 'vitest';
import {
  type api,
  bracket,
  editedOrder,
  editedWithExits,
  ladder,
  largestOrder,
  NO_EXPIRY,
  positionExits,
  slicedOrder,
  stopOrder,
  trailingStop,
  withSlippage,
} from '../../src/index.js';
import { plainMarket } from '../support/market.js';

const market = await plainMarket();
const LONG = { side: 'buy', isolated: true } as const;
const ENTRY = { market, side: 'buy', size: '7', price: '95' } as const;

test('a limit is within its slippage, on the tick and in range', () => {
  const limit = (side: 'buy' | 'sell', price: string, slippage: string) =>
    market.formatPrice(withSlippage(market, side, market.parsePrice(price), slippage));
  expect([limit('buy', '99.99', '0.15'), limit('sell', '99.99', '0.15')]).toEqual(['114.98', '85']);
  expect(limit('buy', '900', '0.15')).toBe('1000');
  expect(() => limit('buy', '100', '1')).toThrow('between 0 and 0.5');
});

test("a reducing stop is protective, has no trigger on chain, and takes its position's size and life", () => {
  const stop = stopOrder(market, { side: 'sell', trigger: { below: '90' }, reduceOnly: true });
  expect(stop).toMatchObject({ size: '1000000', price: '76.5', expiry: NO_EXPIRY, maxFee: '0.001', protective: true });
  expect([stop.trigger, stop.immediateOrCancel]).toEqual([undefined, true]);
  expect(stop.conditions).toEqual({ trigger: { when: 'below', price: '90' }, position: true });
});

test("the largest order is the lower of the market's bound and the engine's", async () => {
  const largest = async (maxSize: bigint) => largestOrder(await plainMarket({ maxSize }));
  expect([await largest(0n), await largest(50n), await largest(9_000_000n)]).toEqual([1_000_000n, 50n, 1_000_000n]);
});

test('a stop that the mark has passed slips from the mark, and one that may open needs a size', () => {
  expect(stopOrder(market, { side: 'sell', size: '1', trigger: { below: '120' } }).price).toBe('85');
  expect(() => stopOrder(market, { side: 'buy', trigger: { above: '110' } })).toThrow('needs a size');
});

test("a position's exits are one group, each on its own side of the mark", async () => {
  const exits = positionExits(await plainMarket({ maxSize: 50n }), LONG, { takeProfit: '110', stopLoss: '90' });
  expect(exits).toMatchObject([
    { side: 'sell', isolated: true, size: '50', price: '93.5', conditions: { trigger: { when: 'above' }, group: 0 } },
    { side: 'sell', isolated: true, size: '50', price: '76.5', conditions: { trigger: { when: 'below' }, group: 0 } },
  ]);
  expect(() => positionExits(market, LONG, { stopLoss: '100' })).toThrow('stop-loss of a long must be below the mark');
  expect(() => positionExits(market, { ...LONG, side: 'sell' }, { takeProfit: '101' })).toThrow('must be below');
  expect(() => positionExits(market, LONG, {})).toThrow('Give a take-profit');
});

test("a bracket's exits are judged from where its entry fills", () => {
  expect(bracket(market, ENTRY, { takeProfit: '98', stopLoss: '90' })).toMatchObject([
    ENTRY,
    { size: '7', conditions: { parent: 0, group: 1, position: true } },
    { size: '7', conditions: { parent: 0, group: 1, position: true } },
  ]);
  expect(() => bracket(market, ENTRY, { stopLoss: '96' })).toThrow('below its entry price');
  expect(() => bracket(market, { ...ENTRY, price: '105' }, { stopLoss: '101' })).toThrow('below its entry price');
  expect(() => bracket(market, { ...ENTRY, side: 'sell', price: '105' }, { stopLoss: '104' })).toThrow('above its');
  expect(() => bracket(market, { ...ENTRY, reduceOnly: true }, { stopLoss: '90' })).toThrow('takes no exits');
});

test.each([
  ['sell', { share: '0.05' }, '80.75'],
  ['buy', { distance: '4' }, '119.6'],
  ['sell', { share: '0.1', activation: '200' }, '153'],
] as const)('a trailing stop to %s by %o is signed 15%% past its first trigger', (side, trail, price) => {
  const order = trailingStop(market, { side, trail, reduceOnly: true });
  expect(order).toMatchObject({ price, immediateOrCancel: true, conditions: { trail, slippage: '0.15' } });
});

test('every ladder sums to its size, and steps from one price to the other', () => {
  for (let count = 2; count <= 64; count++) {
    const rungs = ladder(market, { side: 'buy', size: '101', from: '99', to: '98.37', count });
    const [sizes, prices] = [rungs.map(({ size }) => Number(size)), rungs.map(({ price }) => price)];
    expect(sizes.reduce((sum, size) => sum + size)).toBe(101);
    expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
    expect([prices[0], prices.at(-1), new Set(prices).size]).toEqual(['99', '98.37', count]);
  }
});

test('parts that the market would not take are refused', async () => {
  const [bounded, terms] = [await plainMarket({ minSize: 3n }), { side: 'buy', size: '14', count: 5 } as const];
  expect(() => ladder(bounded, { ...terms, from: '99', to: '98' })).toThrow('5 orders need a size of at least 15');
  expect(() => ladder(market, { ...terms, from: '99', to: '99.03' })).toThrow('too close for 5 different prices');
  expect(() => ladder(market, { ...terms, from: '99', to: '98', count: 2.5 })).toThrow('a whole number from 2 to 64');
  expect(() => slicedOrder(bounded, { ...terms, interval: 30 })).toThrow('5 slices need a size of at least 15');
  expect(() => slicedOrder(market, { ...terms, interval: 29 })).toThrow('at least 30');
  expect(() => slicedOrder(market, { ...terms, interval: 200_000 })).toThrow('within 7 days');
});

test('a sliced order is one order that outlasts its slices', () => {
  expect(slicedOrder(market, { side: 'buy', size: '10', count: 5, interval: 60 })).toMatchObject({
    size: '10',
    price: '115',
    lifetime: 360,
    conditions: { slices: { count: 5, interval: 60 }, slippage: '0.01' },
  });
});

const OPEN = {
  hash: 'entry',
  status: 'open',
  relayer: market.address,
  side: 'buy',
  size: '7',
  filled: '2',
  price: '95',
  nonce: '70',
  expiry: 1000,
  trigger: null,
  conditions: null,
} as api.Order;
const BELOW = { when: 'below', price: '90' } as const;
const STOP: api.Order = {
  ...OPEN,
  hash: 'stop',
  side: 'sell',
  filled: '0',
  price: '76.5',
  trigger: BELOW,
  immediate_or_cancel: true,
  conditions: { trigger: BELOW, position: true, group: '71', parent: 'entry' },
};

test('an edit keeps the nonce, expires later, and must leave something to fill', () => {
  const edited = editedOrder(market, OPEN, { price: '96' });
  expect(edited).toMatchObject({ price: '96', size: '7', nonce: 70n, expiry: 1001, conditions: { replaces: 'entry' } });
  expect(() => editedOrder(market, OPEN, { size: '2' })).toThrow('more than the 2 that has filled');
  expect(() => editedOrder(market, { ...OPEN, status: 'filled' }, {})).toThrow('cannot be edited');
});

test("a stop's limit moves with its trigger, which stays where it was held", () => {
  const conditions = { ...STOP.conditions, trigger: { ...BELOW, price: '80' }, replaces: 'stop' };
  expect(editedOrder(market, STOP, { trigger: '80' })).toMatchObject({ price: '68', trigger: undefined, conditions });
  const released = editedOrder(market, { ...STOP, conditions: null }, { trigger: '80' });
  expect([released.trigger, released.conditions]).toEqual([{ below: '80' }, { replaces: 'stop' }]);
  expect(() => editedOrder(market, STOP, { trigger: '101' })).toThrow('must be below the mark');
});

test("an entry's exits grow before it does", () => {
  const replaced = (size: string) =>
    editedWithExits(market, OPEN, { size }, [OPEN, STOP]).map((one) => `${one.conditions?.replaces} ${one.size}`);
  expect([replaced('9'), replaced('5')]).toEqual([['stop 9', 'entry 9'], ['entry 5']]);
});

import { expect, onTestFinished, test } from 'vitest';
import { type api, formatRate, isFinished, type OrderForm, type Trader } from '../../src/index.js';
import { ballast, fundedTrader, relayer } from '../support/localnet.js';

const market = 'BTC-PERP';
const RESTING = { market, side: 'buy', size: '0.001', price: '64000' } as const;

const openOrders = async (trader: Trader) => (await relayer.orders(trader.address)).map(({ hash }) => hash);

test.each<OrderForm>(['hash', 'text', { envelope: 1 }])(
  'an order signed as %j rests and is cancelled',
  async (form) => {
    const alice = await fundedTrader(`rester ${JSON.stringify(form)}`, form);
    const order = await relayer.placeOrder(alice, { ...RESTING, isolated: true, leverage: '2.5', postOnly: true });
    expect(order).toMatchObject({ ...RESTING, status: 'open', margin: 'isolated', leverage: '2.5', post_only: true });
    await relayer.cancelOrders(alice, [order.hash]);
    expect(await relayer.order(order.hash)).toMatchObject({ status: 'cancelled' });
  },
);

test.each(['hash', 'text'] as const)('a protective stop signed as %j is taken as one', async (form) => {
  const alice = await fundedTrader(`protected ${form}`, form);
  await expect.poll(async () => (await relayer.book(market)).asks.length).toBeGreaterThan(0);
  await relayer.placeOrder(alice, { ...RESTING, price: '66000', immediateOrCancel: true });
  await expect.poll(async () => (await relayer.account(alice.address)).positions).toHaveLength(1);
  const stop = { ...RESTING, side: 'sell', trigger: { below: '64100' }, protective: true } as const;
  expect(await relayer.placeOrder(alice, stop)).toMatchObject({
    status: 'untriggered',
    protective: true,
    suspended: false,
  });
});

test("the relayer shows a market's safeguards, and the outflow limit, as the SDK reads them", async () => {
  const [sol, { params, premium }] = [ballast.market('SOL-PERP'), await relayer.market('SOL-PERP')];
  const { liquidationPenalty, gapHold, minSize, maxSize } = sol.state.safeguards;
  expect(formatRate(liquidationPenalty)).toBe('0.01');
  const expected: Partial<api.Market['params']> = {
    liquidation_penalty: '0.01',
    gap_hold: gapHold,
    min_size: sol.formatSize(minSize),
    max_size: sol.formatSize(maxSize),
    isolated_only: false,
    settlement_window: 0,
    premium_authority: sol.premiumAuthority,
    margin_tiers: sol.tiers.map(({ above, initialMargin, maintenanceMargin }) => ({
      above: ballast.formatAmount(above),
      initial_margin: formatRate(initialMargin),
      maintenance_margin: formatRate(maintenanceMargin),
    })),
  };
  expect([params, premium?.source]).toMatchObject([expected, 'book']);
  expect((await relayer.exchange()).outflow_limit).toBe(formatRate(ballast.exchange.outflowLimit.share));
});

test('a market order fills and streams, and the relayer then sees the account as the SDK does', async () => {
  const [alice, heard] = [await fundedTrader('taker'), [] as api.StreamMessage[]];
  const stream = relayer.subscribe([{ channel: 'account', account: alice.address }], {
    onMessage: (message) => heard.push(message),
  });
  onTestFinished(() => stream.close());
  await expect.poll(() => heard.map(({ type }) => type)).toContain('subscribed');
  await expect.poll(async () => (await relayer.book(market)).asks.length).toBeGreaterThan(0);

  const { hash } = await relayer.placeOrder(alice, {
    market,
    side: 'buy',
    size: '0.01',
    price: '66000',
    isolated: true,
    leverage: '5',
    immediateOrCancel: true,
  });
  await expect.poll(() => heard.some(({ type, data }) => type === 'order' && isFinished(data))).toBe(true);
  expect(await relayer.order(hash)).toMatchObject({ status: 'filled', filled: '0.01' });
  await expect
    .poll(async () => (await relayer.history(alice.address)).map(({ kind }) => kind))
    .toEqual(['trade', 'deposit']);

  const [position] = (await alice.fetch())?.positions ?? [];
  if (!position) throw new Error('The position is not on chain');
  await expect
    .poll(async () => (await relayer.account(alice.address)).positions)
    .toMatchObject([
      {
        size: '0.01',
        entry_price: position.market.formatFinePrice(position.entry),
        health: { balance: ballast.formatAmount(position.health.balance) },
      },
    ]);
});

test('orders placed at once take different slots, until all 64 are in use', async () => {
  const alice = await fundedTrader('many orders');
  await Promise.all([relayer.placeOrder(alice, RESTING), relayer.placeOrder(alice, RESTING)]);
  const stop = { ...RESTING, side: 'sell', trigger: { below: '64100' } } as const;
  const placed = await relayer.placeOrders(
    alice,
    Array.from({ length: 62 }, () => stop),
  );
  expect(placed.map(({ order }) => order?.status)).toEqual(Array(62).fill('untriggered'));
  await expect(relayer.placeOrder(alice, RESTING)).rejects.toMatchObject({ code: 'TooManyOpenOrders' });

  await relayer.cancelAllOrders(alice, 'sol-perp');
  expect(await openOrders(alice)).toHaveLength(64);
  await relayer.cancelAllOrders(alice);
  const { hash } = await relayer.placeOrder(alice, RESTING);
  expect(await openOrders(alice)).toEqual([hash]);
});

test("a refusal has the program's name for it", async () => {
  const alice = await fundedTrader('refused');
  await expect.poll(async () => (await relayer.book(market)).asks.length).toBeGreaterThan(0);
  const crossing = relayer.placeOrder(alice, { ...RESTING, price: '66000', postOnly: true });
  await expect(crossing).rejects.toMatchObject({ code: 'PostOnly' });
  await expect(relayer.market('a/b')).rejects.toMatchObject({ code: 'UnknownMarket' });
});

test('every other route answers', async () => {
  expect(await relayer.status()).toMatchObject({ ready: true });
  expect((await relayer.markets()).map(({ name }) => name)).toEqual(ballast.markets.map(({ name }) => name));
  expect((await relayer.insurance()).map(({ address }) => address)).toEqual(
    ballast.markets.map(({ addresses }) => addresses.pool),
  );
  const lists = [
    relayer.candles(market, { interval: '5s' }),
    relayer.trades(market),
    relayer.risk(),
    relayer.liquidations({ limit: 1 }),
    relayer.changes(),
  ];
  for (const list of await Promise.all(lists)) expect(list).toBeInstanceOf(Array);
});

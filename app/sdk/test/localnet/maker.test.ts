import { expect, onTestFinished, test } from 'vitest';
import { type api, applyChanges, matchOrders, type PlaceRequest, RelayerClient } from '../../src/index.js';
import { ballast, fundedTrader, relayer } from '../support/localnet.js';

const market = 'SOL-PERP';
const bids = (from: number, count: number): PlaceRequest[] =>
  Array.from({ length: count }, (_, step) => ({
    market,
    side: 'buy',
    size: '0.1',
    price: String(from - step),
    postOnly: true,
  }));

test('forty orders are replaced in an account of 64 slots, and a copy of the book follows', async () => {
  const maker = await fundedTrader('replacer');
  let copy: api.Book | undefined;
  const stream = relayer.subscribe([{ channel: 'book_changes', market }], {
    onMessage({ type, data }) {
      if (type === 'book_snapshot') copy = data;
      if (type === 'book_changes' && copy) copy = applyChanges(copy, data);
    },
  });
  onTestFinished(() => stream.close());
  await expect.poll(() => copy).toBeDefined();

  const first = await relayer.replaceOrders(maker, [], bids(120, 40));
  const second = await relayer.replaceOrders(maker, first.placed, bids(125, 40));
  expect([second.cancelled.length, second.placed.length]).toEqual([40, 40]);
  await expect
    .poll(async () => JSON.stringify(copy) === JSON.stringify(await relayer.book(market, { depth: 1000 })))
    .toBe(true);
  const gap = { market, previous: 1, sequence: 2, time: 0, bids: [], asks: [] };
  expect(() => applyChanges(copy as api.Book, gap)).toThrow('The changes follow sequence 1');
  await relayer.cancelAllOrders(maker);
});

test('orders that are placed over a stream end with it, and client ids find the others', async () => {
  const maker = await fundedTrader('streamer');
  const [named, streamed] = bids(100, 2) as [PlaceRequest, PlaceRequest];
  await relayer.placeOrder(maker, { ...named, clientId: 'keep' });
  const stream = await new Promise<ReturnType<typeof relayer.subscribe>>((resolve) => {
    const opening = relayer.subscribe([], { onMessage() {}, onConnection: () => resolve(opening) });
  });
  await stream.request({ op: 'cancel_on_disconnect', on: true, silence_ms: 60_000 });
  const { placed } = await stream.request({ op: 'replace', ...(await relayer.signReplace(maker, [], [streamed])) });
  await expect(stream.request({ op: 'replace', orders: [] })).rejects.toMatchObject({ code: 'InvalidRequest' });
  stream.close();
  await expect(stream.request({ op: 'place', orders: [] })).rejects.toMatchObject({ code: 'Disconnected' });
  await expect.poll(() => relayer.order(placed[0]?.hash ?? '')).toMatchObject({ reason: { code: 'Disconnected' } });

  expect(await relayer.cancelByClientIds(maker, ['keep'])).toMatchObject([{ client_id: 'keep' }]);
  expect(await relayer.orders(maker.address, { client_id: 'keep' })).toMatchObject([{ status: 'cancelled' }]);
  const due = Number(ballast.now) + 3600;
  await relayer.setFillLimit(maker, 'sol-perp', { size: '2.50', seconds: 5 });
  expect(await relayer.setDeadline(maker, due)).toMatchObject({
    deadline: due,
    fill_limits: [{ market, size: '2.5' }],
  });
  expect(await relayer.setDeadline(maker, null)).toMatchObject({ deadline: null });
});

test('two bots share a wide account, whose orders also fill without a relayer', async () => {
  const [maker, taker] = [await fundedTrader('wide'), await fundedTrader('its customer')];
  await maker.openWideRecord();
  await expect.poll(async () => (await relayer.account(maker.address)).order_slots).toBe(1024);
  const bot = async (lane: number) => {
    const [client, own] = [new RelayerClient(relayer.url, { lane: [lane, 2] }), await ballast.trader(maker.signer)];
    for (const from of [60, 90]) await client.placeTogether(own, bids(from, 25));
  };
  await Promise.all([bot(0), bot(1)]);
  expect(await relayer.orders(maker.address, { limit: 2000 })).toHaveLength(100);

  const { mark } = await relayer.market(market);
  const terms = { market, size: '1', price: Number(mark).toFixed(2) };
  const [sell, buy] = [
    await maker.signOrder({ ...terms, side: 'sell' }),
    await taker.signOrder({ ...terms, side: 'buy' }),
  ];
  const fill = await matchOrders(ballast, { signer: taker.signer, relayerAccount: taker.address }, buy, [sell]);
  await ballast.send(taker.signer, fill);
  expect((await maker.fetch())?.positions).toHaveLength(1);
  const again = await (await ballast.trader(maker.signer)).signOrder({ ...terms, side: 'sell' });
  expect(again.order.nonce).not.toBe(sell.order.nonce);

  await maker.closeWideRecord();
  await expect.poll(() => relayer.orders(maker.address)).toEqual([]);
});

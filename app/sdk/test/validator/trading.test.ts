import { beforeAll, describe, expect, test } from 'vitest';
import { keySigner, matchOrders, type OrderForm, orderDomain, parseEvents, walletSigner } from '../../src/index.js';
import { keyOf } from '../support/keys.js';
import { testWallet } from '../support/wallet.js';
import { positionsOf, validator, World } from '../support/world.js';

const SOL = { market: 'SOL-PERP', size: '10', price: '140' };
let world: World;

beforeAll(async () => {
  world = await World.create(1);
});

describe('an order', () => {
  test('starts from the hash that the program stored for this address and cluster', async () => {
    const { addresses, exchange } = world.ballast;
    const market = world.ballast.market('sol-perp');
    expect(await orderDomain(addresses.program, exchange.deployment, market.address)).toEqual(market.orderDomain);
  });

  test.each<OrderForm>(['hash', 'text', { envelope: 'cli' }, { envelope: 0 }, { envelope: 1 }])(
    'signed as %j fills',
    async (form) => {
      const buyer = await world.trader(`buyer ${JSON.stringify(form)}`, '1000', form);
      await world.fill(buyer, { ...SOL, side: 'buy', size: '1.501', price: '140.25' });
      expect(await positionsOf(buyer)).toEqual(['cross buy 1.501 SOL-PERP at 140.25']);
    },
  );

  test('that the program could never fill is not signed', async () => {
    const alice = await world.trader('careless', '1');
    const refusal = (change: object) => expect(alice.signOrder({ ...SOL, side: 'buy', ...change })).rejects;
    await refusal({ price: '140.001' }).toThrow("The price 140.001 is not a multiple of SOL-PERP's tick of 0.01");
    await refusal({ size: '0' }).toMatchObject({ code: 'InvalidSize' });
    await refusal({ leverage: '11' }).toMatchObject({ code: 'InvalidLeverage' });
    await refusal({ side: 'long' }).toThrow('The side must be "buy" or "sell"');
    await refusal({ market: 'DOGE' }).toThrow(
      'There is no market DOGE. The exchange has: SOL-PERP, BTC-PERP, SOL-DATED',
    );
  });

  test('does not fill once it is cancelled, singly or with all others', async () => {
    const alice = await world.trader('canceller', '1000');
    const [first, second] = [
      await alice.signOrder({ ...SOL, side: 'buy' }),
      await alice.signOrder({ ...SOL, side: 'buy' }),
    ];
    const makers = [await world.maker.signOrder({ ...SOL, side: 'sell' })];
    await alice.cancelOrder(first.order.nonce);
    await expect(world.match(first, makers)).rejects.toMatchObject({ code: 'OrderCancelled' });
    await alice.cancelAllOrders();
    await expect(world.match(second, makers)).rejects.toMatchObject({ code: 'OrderCancelled' });
    await world.match(await alice.signOrder({ ...SOL, side: 'buy' }), makers);
    expect(await positionsOf(alice)).toEqual(['cross buy 10 SOL-PERP at 140']);
  });

  test("that names another relayer fills only with that relayer's signature", async () => {
    const [alice, other] = [await world.trader('loyal', '1000'), await keyOf('other relayer')];
    const taker = await alice.signOrder({ ...SOL, side: 'buy', relayer: other.address });
    const makers = [await world.maker.signOrder({ ...SOL, side: 'sell', relayer: world.submitter.signer.address })];
    await expect(world.match(taker, makers)).rejects.toMatchObject({ code: 'RelayerMustSign' });
    const cosigned = await matchOrders(world.ballast, { ...world.submitter, cosigners: [other] }, taker, makers);
    await world.ballast.send(world.submitter.signer, cosigned);
    expect(await positionsOf(alice)).toEqual(['cross buy 10 SOL-PERP at 140']);
  });
});

test('twelve makers need a version 1 transaction, and each fill is an event', async () => {
  const alice = await world.trader('sweeper', '1000');
  const makers = [];
  for (let cents = 10; cents < 22; cents++) {
    makers.push(await world.maker.signOrder({ ...SOL, side: 'sell', size: '1', price: `140.${cents}` }));
  }
  const taker = await alice.signOrder({ ...SOL, side: 'buy', size: '12', price: '141', isolated: true, leverage: '5' });
  await expect(world.match(taker, makers)).rejects.toMatchObject({ code: 'TransactionTooLarge' });

  const signature = await world.match(taker, makers, { version: 1 });
  expect(await positionsOf(alice)).toEqual(['isolated buy 12 SOL-PERP at 140.155']);
  const request = { commitment: 'confirmed', encoding: 'base64', maxSupportedTransactionVersion: 1 } as const;
  const logs = (await validator.rpc.getTransaction(signature, request).send())?.meta?.logMessages ?? [];
  const fills = parseEvents(logs, world.ballast.addresses.program).filter((event) => event.name === 'TradeExecuted');
  expect(fills.map(({ data }) => data.price)).toEqual(makers.map(({ order }) => order.price));
  expect(parseEvents(logs)).toEqual([]);
});

describe('a preview', () => {
  test.each([false, true])('gives what the fill then does, to the atom (isolated: %s)', async (isolated) => {
    const { ballast } = world;
    const alice = await world.trader(`previewer ${isolated}`, '500');
    await world.fill(alice, { market: 'BTC-PERP', side: 'sell', size: '0.01', price: '65000' });
    const request = { ...SOL, side: 'buy', price: '140.07', leverage: '7', isolated } as const;

    const preview = ballast.preview(await alice.fetch(), request);
    expect([preview.notional, preview.fee, preview.margin].map((atoms) => ballast.formatAmount(atoms))).toEqual([
      '1400.7',
      '0.70035',
      isolated ? '200.1' : '200',
    ]);
    await world.fill(alice, request);
    const position = (await alice.fetch())?.positions.find(({ market }) => market.name === 'SOL-PERP');
    expect({ ...position, market: null }).toEqual({ ...preview.position, market: null });
  });

  test("of a post-only order has the maker's rebate, wherever the mark and its trigger are", () => {
    const request = { ...SOL, side: 'buy', price: '100', postOnly: true, trigger: { below: '101' } } as const;
    expect(world.ballast.preview(null, request)).toMatchObject({ fee: -100_000n, notional: 1_000_000_000n });
  });

  test('names a refusal, and still gives the margin that is lacking', () => {
    const preview = world.ballast.preview(null, { ...SOL, side: 'buy', isolated: true, leverage: '5' });
    expect(preview).toMatchObject({ refusal: { code: 'InsufficientMargin' }, margin: 280_000_000n, health: null });
    expect(preview.position?.market.formatFinePrice(preview.position.bankruptcyPrice)).toBe('112');
    expect(world.ballast.preview(null, { ...SOL, side: 'sell', reduceOnly: true }).refusal?.code).toBe('ReduceOnly');
  });
});

test('one approval in a wallet opens an account, funds it and sets a delegate, which trades but cannot withdraw', async () => {
  const { ballast } = world;
  const [key, session] = [await world.wallet('wallet user', '1000'), await keyOf('session key')];
  const { wallet, account, approvals } = testWallet(key);
  const owner = await ballast.trader(walletSigner(wallet, account));
  await owner.setDelegate(session.address, {
    expiry: ballast.now + 3600n,
    lamports: 10_000_000n,
    deposit: ballast.parseAmount('1000'),
  });

  const delegate = await ballast.trader(keySigner(session), { owner: key.address });
  await world.fill(delegate, { ...SOL, side: 'buy', isolated: true, leverage: '5' });
  await delegate.addMargin('SOL-PERP', 1n);
  await expect(delegate.withdraw(1n)).rejects.toThrow("Only the account's owner can do that");
  expect(approvals).toEqual(['signTransaction']);

  await owner.revokeDelegate();
  await expect(world.fill(delegate, { ...SOL, side: 'buy' })).rejects.toMatchObject({ code: 'WrongSigner' });
  await world.fill(owner, { ...SOL, side: 'sell', isolated: true, reduceOnly: true });
  expect(await positionsOf(owner)).toEqual([]);
  expect(approvals).toEqual(['signTransaction', 'signTransaction', 'signMessage']);
});

import { AccountRole, type Instruction, type Signature } from '@solana/kit';
import { beforeAll, describe, expect, test } from 'vitest';
import * as chain from '../../src/generated/index.js';
import { keySigner, parseEvents, parseRate, staleFlags, type Trader, withRemaining } from '../../src/index.js';
import { existingAccount } from '../../src/instructions/accounts.js';
import { admin, positionsOf, validator, World } from '../support/world.js';

const [HOUR, HOLD] = [3600, 300];
const TEN = { size: '10', price: '140' };
let world: World;

const usdc = (amount: string): bigint => world.ballast.parseAmount(amount);
const asAdmin = (instruction: Instruction): Promise<Signature> => world.ballast.send(admin, [instruction]);

async function eventsOf(signature: Signature) {
  const request = { commitment: 'confirmed', encoding: 'base64', maxSupportedTransactionVersion: 1 } as const;
  const logs = (await validator.rpc.getTransaction(signature, request).send())?.meta?.logMessages ?? [];
  return parseEvents(logs, world.ballast.addresses.program);
}

async function staker(name: string, market: string, amount: string): Promise<Trader> {
  const trader = await world.ballast.trader(keySigner(await world.wallet(name, amount)));
  await trader.stake(market, usdc(amount));
  return trader;
}

beforeAll(async () => {
  const market = (name: string, keys: string) => `[markets.${name}]
oracle_authority = "${admin.address}"\nmax_price_age = 86400\nmax_price = 1_000_000\nlot = 0.001\ntick = 0.01
taker_fee = 0.0005\ninsurance_draw_limit = 1000\nunstake_cooldown = 600\n${keys}\n`;
  const tiers = 'margin_tiers = [{ above = 1000, initial_margin = 0.2, maintenance_margin = 0.1 }]';
  const added = [
    market('TIERED', `${tiers}\nmin_size = 0.1\nmax_size = 100\npremium_authority = "${admin.address}"`),
    market('ALONE', 'isolated_only = true'),
    market('GAPPY', `liquidation_penalty = 0.01\ngap_hold = ${HOLD}\ntakeover_open_to_all = true`),
    market('SOON', `expiry = ${(await validator.now()) + BigInt(5 * HOUR)}`),
    `[roles]\nkeepers = ["${admin.address}"]`,
  ];
  world = await World.create(9, (text) => text.replace('timelock', 'outflow_limit = 0.1\ntimelock') + added.join(''));
});

test('a preview and a liquidation price follow the tiers, as the fill does', async () => {
  const [alice, request] = [await world.trader('tiered', '300'), { ...TEN, market: 'TIERED', side: 'buy' } as const];
  const preview = world.ballast.preview(await alice.fetch(), request);
  // 10% of 1,000 and 20% of 400.
  expect(preview).toMatchObject({ refusal: null, margin: usdc('180'), health: { maintenance: usdc('90') } });
  await world.fill(alice, request);

  const [position] = (await alice.fetch())?.positions ?? [];
  expect({ ...position, market: null }).toEqual({ ...preview.position, market: null });
  // 299.3 + 10 P − 1,400 = 50 + 0.1 (10 P − 1,000)
  expect(position?.market.formatFinePrice(position.liquidationPrice)).toBe('116.744444444444');
  await expect(alice.withdraw(usdc('119.3') + 1n)).rejects.toMatchObject({ code: 'InsufficientMargin' });
  expect(position?.health.withdrawable).toBe(usdc('119.3'));
});

test('an order outside the size bounds is not signed, unless it is small and only reduces', async () => {
  const [alice, order] = [await world.trader('sized', '100000'), { ...TEN, market: 'TIERED', side: 'buy' } as const];
  for (const size of ['0.099', '100.001']) {
    await expect(alice.signOrder({ ...order, size })).rejects.toMatchObject({ code: 'InvalidSize' });
    expect(world.ballast.preview(await alice.fetch(), { ...order, size }).refusal?.code).toBe('InvalidSize');
  }
  await world.fill(alice, { ...order, size: '0.1' });

  const closing = { ...order, side: 'sell', size: '0.001', reduceOnly: true } as const;
  for (const postOnly of [false, true]) {
    expect(world.ballast.preview(await alice.fetch(), { ...closing, postOnly }).position?.size).toBe(99n);
  }
  await world.match(await alice.signOrder(closing), [await world.maker.signOrder(order)]);
  expect(await positionsOf(alice)).toEqual(['cross buy 0.099 TIERED at 140']);
});

test.each([false, true])('an isolated-only market refuses only a cross preview (post-only: %s)', async (postOnly) => {
  const view = await (await world.trader(`alone ${postOnly}`, '1000')).fetch();
  const order = { ...TEN, market: 'ALONE', side: 'buy', leverage: '5', postOnly } as const;
  expect(world.ballast.preview(view, order).refusal?.code).toBe('IsolatedOnly');
  expect(world.ballast.preview(view, { ...order, isolated: true })).toMatchObject({
    refusal: null,
    margin: usdc('280'),
  });
});

test('in a reduce-only market a preview closes, and does not open', async () => {
  const [{ ballast }, alice] = [world, await world.trader('reducer', '1000')];
  const order = { ...TEN, market: 'SOL-PERP', side: 'buy' } as const;
  await world.fill(alice, order);
  const accounts = { signer: admin, exchange: ballast.exchange.address, market: ballast.market('SOL-PERP').address };
  await asAdmin(chain.getSetReduceOnlyInstruction({ ...accounts, reduceOnly: true }, ballast.program));

  const view = await alice.fetch();
  expect(ballast.preview(view, order).refusal?.code).toBe('MarketReduceOnly');
  expect(ballast.preview(view, { ...order, side: 'sell' })).toMatchObject({ refusal: null, position: null });
});

describe('after a gap down', () => {
  const [market, forms] = ['GAPPY', ['hash', 'text'] as const];
  const longs = new Map<string, Trader>();

  beforeAll(async () => {
    for (const form of forms) {
      const long = await world.trader(`gapped ${form}`, '150', form);
      await world.fill(long, { ...TEN, market, side: 'buy' });
      longs.set(form, long);
    }
    await world.setPrice(market, 131n);
  });

  test('shorts are held, and longs are not', async () => {
    const [{ ballast }, bob] = [world, await world.trader('latecomer', '1000')];
    const [view, order] = [await bob.fetch(), { market, size: '1', price: '131', side: 'sell' } as const];
    const { markedAt } = ballast.market(market).state;
    expect(ballast.market(market).gapHolds(ballast.now)).toEqual([{ side: 'sell', until: markedAt + BigInt(HOLD) }]);
    expect(ballast.market(market).gapHolds(markedAt + BigInt(HOLD))).toEqual([]);
    for (const postOnly of [false, true]) {
      expect(ballast.preview(view, { ...order, postOnly }).refusal?.code).toBe('GapHold');
      expect(ballast.preview(view, { ...order, postOnly, side: 'buy' }).refusal).toBeNull();
    }
    await expect(world.fill(bob, order)).rejects.toMatchObject({ code: 'GapHold' });
  });

  test.each(forms)('a protective order signed as %s outlives a partial liquidation', async (form) => {
    const [{ ballast, maker }, long] = [world, longs.get(form) as Trader];
    const stop = { market, side: 'sell', size: '10', price: '131', trigger: { below: '132' } } as const;
    const plain = await long.signOrder({ ...stop, reduceOnly: true });
    const protective = await long.signOrder({ ...stop, protective: true });

    const [venue, liquidator] = [ballast.market(market), await world.trader(`liquidator ${form}`, '1000')];
    const takeover = {
      signer: liquidator.signer,
      venueExchange: ballast.exchange.address,
      venueMarket: venue.address,
      venueTotals: venue.addresses.totals,
      pool: venue.addresses.pool,
      targetMarginAccount: long.address,
      liquidatorMarginAccount: liquidator.address,
      ...{ size: null, limit: venue.state.mark, maxBadDebt: 0, leverage: 0 },
    };
    await ballast.send(liquidator.signer, [chain.getLiquidatePositionInstruction(takeover, ballast.program)]);
    // (98.25 − 59.3) / (9.825 − 1.31) is 4.575, rounded up to a lot.
    expect(await positionsOf(long)).toEqual(['cross buy 5.425 GAPPY at 140']);

    const bids = [await maker.signOrder({ market, side: 'buy', size: '10', price: '131' })];
    await expect(world.match(plain, bids)).rejects.toMatchObject({ code: 'OrderCancelled' });
    await world.match(protective, bids);
    expect(await positionsOf(long)).toEqual([]);
  });
});

test.each([false, true])('a bankruptcy flag is cleared once the price is back (isolated: %s)', async (isolated) => {
  const [{ ballast }, alice] = [world, await world.trader(`flagged ${isolated}`, '100')];
  const [market, domain] = [ballast.market('BTC-PERP'), isolated ? 'BTC-PERP' : undefined];
  const flags = async () => staleFlags(await existingAccount(ballast, alice.address)).map((flag) => flag.market?.name);
  await world.fill(alice, { market, side: 'buy', size: '0.01', price: '65000', isolated });
  await world.setPrice('BTC-PERP', 50_000n);

  const position = isolated ? await ballast.addresses.position(alice.address, market.address) : undefined;
  const target = { exchange: ballast.exchange.address, marginAccount: alice.address, position };
  const prices = [{ address: market.address, role: AccountRole.READONLY }];
  await asAdmin(withRemaining(chain.getFlagBankruptInstruction(target, ballast.program), prices));
  await expect(alice.clearBankruptcyFlag(domain)).rejects.toMatchObject({ code: 'NoFlagToClear' });

  await world.setPrice('BTC-PERP', 65_000n);
  expect(await flags()).toEqual([domain]);
  await alice.clearBankruptcyFlag(domain);
  expect(await flags()).toEqual([]);
});

test('a market names its premium authority, whose sample is an event', async () => {
  const [{ ballast }, market] = [world, world.ballast.market('TIERED')];
  expect([market.premiumAuthority, ballast.market('ALONE').premiumAuthority]).toEqual([admin.address, null]);
  const sample = { ...market.addresses, signer: admin, premium: parseRate('0.001') };
  expect(await eventsOf(await asAdmin(chain.getPostPremiumInstruction(sample, ballast.program)))).toMatchObject([
    { name: 'PremiumPosted', data: { market: market.address, premium: sample.premium } },
  ]);
});

describe('a desk', () => {
  const [market, rate] = ['SOL-DATED', parseRate('0.05')];
  const rates = { baseLend: 0, baseBorrow: 0, quoteLend: rate, quoteBorrow: rate, spread: 0, interestCap: 10n ** 9n };
  const buy = (size: bigint) => ({ side: 'buy', size, margin: usdc('50'), limit: 200_000n }) as const;
  let alice: Trader;

  test('trades up to the limit that it posted, which stays when it posts rates alone', async () => {
    const posted = await eventsOf(await world.maker.postRates(market, rates, { maxPosition: 1000n }));
    expect(posted.map(({ name }) => name)).toEqual(['RatesPosted', 'DeskLimitsPosted']);
    await world.maker.postRates(market, rates);

    alice = await world.trader('desk client', '1000');
    await expect(alice.openAtDesk(market, buy(1001n))).rejects.toMatchObject({ code: 'DeskLimit' });
    await alice.openAtDesk(market, buy(1000n));
  });

  test('is left out of an addition of margin that earns no interest', async () => {
    const before = await positionsOf(alice);
    await alice.addMargin(market, usdc('10'), { earnInterest: false });
    expect(await positionsOf(alice)).toEqual(before);
    expect((await alice.fetch())?.positions[0]?.health.balance).toBe(usdc('60'));
    await alice.addMargin(market, usdc('10'));
    expect(await positionsOf(alice)).not.toEqual(before);
  });

  test('quotes on no older an index than it said', async () => {
    await world.maker.postRates(market, rates, { priceAge: 5 });
    await world.ballast.refresh();
    const { state } = world.ballast.market(market);
    const quoteAt = (age: bigint) => world.ballast.engine.quoteOpen(state, buy(1000n), state.index.publishedAt + age);
    expect(quoteAt(5n)).toBeGreaterThan(usdc('140'));
    expect(() => quoteAt(6n)).toThrow(expect.objectContaining({ code: 'StalePrice' }));
  });
});

test('an asset shows that its deposits are stopped', async () => {
  const [{ ballast }, alice] = [world, await world.trader('stopped', '1')];
  const { address: asset, vault, depositsStopped } = ballast.asset('SOL');
  const stop = { signer: admin, exchange: ballast.exchange.address, asset, stopped: true };
  await asAdmin(chain.getStopAssetDepositsInstruction(stop, ballast.program));
  await ballast.refresh();
  expect([depositsStopped, ballast.asset('SOL').depositsStopped]).toEqual([false, true]);
  await world.mint(vault.mint, alice.owner, 1n);
  await expect(alice.depositAsset('SOL', 1n)).rejects.toMatchObject({ code: 'DepositsStopped' });
});

test('a stake leaves in parts', async () => {
  const alice = await staker('leaver', 'ALONE', '100');
  await alice.requestUnstake('ALONE');
  await validator.advance(HOUR);
  await alice.unstake('ALONE', usdc('30'));
  expect([await alice.walletBalance(), (await alice.fetchStake('ALONE'))?.value]).toEqual([usdc('30'), usdc('70')]);
  await alice.unstake('ALONE');
  expect([await alice.walletBalance(), await alice.fetchStake('ALONE')]).toEqual([usdc('100'), null]);
});

test("anyone pays a stake out to its owner, a cooldown after the market's price was fixed", async () => {
  const absent = await staker('absent', 'SOON', '100');
  const payOut = () => world.maker.payOutStake('SOON', absent.owner);
  await expect(payOut()).rejects.toMatchObject({ code: 'MarketNotExpired' });
  await validator.advance(5 * HOUR);
  await world.setPrice('SOON', 140n);
  await validator.advance(HOUR);
  await payOut();
  expect([await absent.walletBalance(), await absent.fetchStake('SOON')]).toEqual([usdc('100'), null]);
});

test('a vault pays its allowance and no more', async () => {
  const { ballast, maker } = world;
  const { address: exchange, quote } = ballast.exchange;
  const { balance, allowance: unlimited } = await ballast.fetchVault();
  expect([balance > usdc('1000000'), unlimited]).toEqual([true, balance]);

  const role = await ballast.addresses.role(exchange, admin.address);
  const raise = { signer: admin, exchange, role, vault: quote.address, atMost: balance };
  const raised = await eventsOf(await asAdmin(chain.getRaiseOutflowFloorInstruction(raise, ballast.program)));
  expect(raised).toMatchObject([{ name: 'OutflowFloorRaised', data: { level: balance - (balance + 9n) / 10n } }]);

  const { allowance } = await ballast.fetchVault();
  expect(allowance).toBeGreaterThanOrEqual(balance / 10n);
  // The allowance grows by a tenth of the balance in an hour, which this test does not take.
  await expect(maker.withdraw(allowance + balance / 10n)).rejects.toMatchObject({ code: 'OutflowLimit' });
  await maker.withdraw(allowance);
  expect((await ballast.fetchVault()).allowance).toBeLessThan(balance / 10n);
  expect(await ballast.fetchVault('SOL')).toEqual({ balance: 0n, allowance: 0n });
});

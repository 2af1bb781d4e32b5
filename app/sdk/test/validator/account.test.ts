import { AnchorProvider, type Idl, Program, Wallet, web3 } from '@anchor-lang/core';
import BN from 'bn.js';
import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { getPostRatesInstruction } from '../../src/generated/index.js';
import { isolatedState, keySigner, parseRate, type Trader } from '../../src/index.js';
import { tokenAccounts } from '../../src/instructions/accounts.js';
import { keyOf, secretOf } from '../support/keys.js';
import { IDL } from '../support/paths.js';
import { positionsOf, validator, World } from '../support/world.js';

const SOL = { market: 'SOL-PERP', size: '10', price: '140' };
const BTC = { market: 'BTC-PERP', size: '0.01', price: '65000' };
let world: World;

const usdc = (amount: string): bigint => world.ballast.parseAmount(amount);
const marginOf = async (trader: Trader) =>
  (await trader.fetch())?.positions.find(({ isolated }) => isolated)?.health.balance;

beforeAll(async () => {
  world = await World.create(2);
});

test('the same deposit twice at once is two deposits', async () => {
  const alice = await world.trader('twice', '10');
  await alice.withdraw(usdc('10'));
  await Promise.all([alice.deposit(usdc('5')), alice.deposit(usdc('5'))]);
  expect((await alice.fetch())?.cross.balance).toBe(usdc('10'));
});

test('a wallet without the tokens, the SOL or an account is told which', async () => {
  const poor = await world.ballast.trader(keySigner(await world.wallet('poor', '1')));
  await expect(poor.deposit(usdc('2'))).rejects.toThrow('The wallet holds fewer tokens than that');
  await expect(poor.deposit(0n)).rejects.toMatchObject({ code: 'InvalidAmount' });
  await expect(poor.withdraw(1n)).rejects.toThrow('does not exist yet. A deposit opens it');
  await expect(world.ballast.fetchAccount(world.ballast.exchange.address)).rejects.toThrow('is not a margin account');

  const penniless = await world.ballast.trader(keySigner(await keyOf('penniless')));
  await expect(penniless.revokeDelegate()).rejects.toThrow('The wallet has too little SOL');
  const overspent = poor.setDelegate(penniless.owner, { expiry: 0n, lamports: 10n ** 15n });
  await expect(overspent).rejects.toThrow('The wallet has too little SOL');
});

test('with two positions and an asset, exactly what the view calls withdrawable can leave', async () => {
  const alice = await world.trader('withdrawer', '1000');
  await world.mint(world.ballast.asset('SOL').vault.mint, alice.owner, 1_000_000_000n);
  await alice.depositAsset('SOL', world.ballast.asset('SOL').parseAmount('1'));
  await world.fill(alice, { ...SOL, side: 'buy' });
  await world.fill(alice, { ...BTC, side: 'sell' });
  await alice.withdrawAsset('SOL', 500_000_000n);
  await alice.setLeverage('SOL-PERP', '5');

  // 1000, less fees of 1.025, less the 280 + 65 required that half a SOL at a weight of 0.8 does not cover.
  const withdrawable = (await alice.fetch())?.cross.withdrawable ?? 0n;
  expect(withdrawable).toBe(usdc('709.975'));
  await expect(alice.withdraw(withdrawable + 1n)).rejects.toThrow('The account would not have enough margin');
  await alice.withdraw(withdrawable);
  expect([await alice.walletBalance(), await alice.walletBalance('SOL')]).toEqual([withdrawable, 500_000_000n]);
});

test('an isolated position takes and gives margin, is closed with orders, and leaves no account behind', async () => {
  const alice = await world.trader('isolator', '1000');
  await expect(alice.addMargin('SOL-PERP', 1n)).rejects.toMatchObject({ code: 'NoPosition' });
  await world.fill(alice, { ...SOL, side: 'buy', isolated: true, leverage: '5' });
  await alice.addMargin('SOL-PERP', usdc('50'));
  await alice.removeMargin('SOL-PERP', usdc('20'));
  expect(await marginOf(alice)).toBe(usdc('310'));
  await alice.setLeverage('SOL-PERP', '2', { isolated: true });
  expect(await marginOf(alice)).toBe(usdc('700'));

  const makers = [await world.maker.signOrder({ ...SOL, side: 'buy', price: '141' })];
  await alice.closeWithOrders('SOL-PERP', makers, {
    isolated: true,
    limit: world.ballast.market('SOL-PERP').parsePrice('140'),
  });
  expect(await positionsOf(alice)).toEqual([]);
  await alice.withdraw((await alice.fetch())?.cross.withdrawable ?? 0n);
  await alice.closeMarginAccount();
  expect(await alice.fetch()).toBeNull();
});

test("a dated market's desk trades at the prices that the engine quotes", async () => {
  const { ballast, maker } = world;
  const rates = {
    baseLend: 0,
    baseBorrow: 0,
    quoteLend: 0,
    quoteBorrow: 0,
    spread: parseRate('0.01'),
    padding: 0,
    interestCap: 0n,
  };
  const desk = { ...ballast.market('SOL-DATED').addresses, signer: maker.signer, desk: maker.address };
  await ballast.send(maker.signer, [getPostRatesInstruction({ ...desk, rates }, ballast.program)]);
  const alice = await world.trader('dater', '1000');
  await ballast.refresh();
  const market = ballast.market('SOL-DATED');

  const terms = {
    side: 'buy',
    size: market.parseSize('10'),
    margin: usdc('300'),
    limit: market.parsePrice('142'),
  } as const;
  expect(ballast.engine.quoteOpen(market.state, terms, ballast.now)).toBe(usdc('1414'));
  await alice.openAtDesk(market, terms);
  await alice.addMargin(market, usdc('1'));
  expect(await positionsOf(alice)).toEqual(['isolated buy 10 SOL-DATED at 141.4']);

  const held = isolatedState(await alice.fetch(), market);
  expect(ballast.engine.quoteClose(market.state, held, terms.size, ballast.now)).toBe(usdc('1386'));
  await alice.closeAtDesk(market, { limit: market.parsePrice('138') });
  expect((await alice.fetch())?.cross.balance).toBe(usdc('972'));
});

test('a stake comes back after its cooldown', async () => {
  const alice = await world.ballast.trader(keySigner(await world.wallet('staker', '100')));
  await alice.stake('SOL-PERP', usdc('100'));
  await alice.requestUnstake('SOL-PERP');
  expect(await alice.fetchStake('SOL-PERP')).toMatchObject({ value: usdc('100'), leaving: usdc('100') });
  // The stake first swept in the fees that were earned before it, which stay in the pool.
  const { balance } = world.ballast.market('SOL-PERP').pool;
  expect([world.ballast.insuranceAvailable('SOL-PERP'), balance > usdc('100')]).toEqual([balance, true]);
  await expect(alice.unstake('SOL-PERP')).rejects.toMatchObject({ code: 'CooldownActive' });

  await validator.advance(3600);
  await alice.unstake('SOL-PERP');
  expect([await alice.fetchStake('SOL-PERP'), await alice.walletBalance()]).toEqual([null, usdc('100')]);
});

test("Anchor's own client, given only the IDL, opens an account, deposits and reads it", async () => {
  const { exchange, addresses } = world.ballast;
  const owner = (await world.wallet('anchor user', '25')).address;
  const wallet = new Wallet(web3.Keypair.fromSecretKey(Uint8Array.from(await secretOf('anchor user'))));
  const provider = new AnchorProvider(new web3.Connection(validator.url), wallet, { commitment: 'confirmed' });
  const program = new Program(
    { ...(JSON.parse(readFileSync(IDL, 'utf8')) as Idl), address: addresses.program },
    provider,
  );

  // It derives the margin account's address from the seeds in the IDL.
  const opening = program.methods
    .createMarginAccount?.(0)
    .accounts({ owner, payer: owner, exchange: exchange.address });
  const marginAccount = ((await opening?.pubkeys())?.marginAccount as web3.PublicKey).toBase58();
  await opening?.rpc();
  const tokens = await tokenAccounts(owner, exchange.quote);
  await program.methods
    .deposit?.(new BN(25_000_000))
    .accounts({ depositor: owner, exchange: exchange.address, marginAccount, tokens })
    .rpc();

  type Read = { owner: web3.PublicKey; state: { cash: { toString(): string } } };
  const clients = program.account as Record<'marginAccount', { fetch(address: string): Promise<Read> }>;
  const account = await clients.marginAccount.fetch(marginAccount);
  expect([account.owner.toBase58(), account.state.cash.toString()]).toEqual([owner, '25000000']);
  expect(marginAccount).toBe(await addresses.marginAccount(exchange.address, owner));
});

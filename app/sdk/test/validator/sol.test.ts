// A wallet's plain SOL, on exchanges that take it as their quote token or as collateral.
import { getTransferSolInstruction } from '@solana-program/system';
import { ASSOCIATED_TOKEN_PROGRAM_ADDRESS, TOKEN_PROGRAM_ADDRESS } from '@solana-program/token';
import { createAddressWithSeed } from '@solana/kit';
import { beforeAll, expect, test } from 'vitest';
import { utf8 } from '../../src/bytes.js';
import { deploy } from '../../src/deploy/index.js';
import { type Ballast, keySigner, SOL_RESERVE, type Trader, WRAPPED_SOL } from '../../src/index.js';
import { admin, programAddress, validator, World } from '../support/world.js';

const SOL = 1_000_000_000n;
const FEE = 5000n;
const WRAPPED = { native: false };
let asCollateral: Ballast, asQuote: Ballast;

const lamportsOf = ({ owner }: Trader): Promise<bigint> => validator.connection.lamports(owner);
const newcomer = async (ballast: Ballast, name: string) => ballast.trader(keySigner(await validator.wallet(name)));

beforeAll(async () => {
  asCollateral = (await World.create(40, (text) => text.replace(/\nmint = .*/, `\nmint = "${WRAPPED_SOL}"`))).ballast;
  const market = `oracle_authority = "${admin.address}"\nlot = 0.01\ntick = 0.01\nmax_price = 1000\ninsurance_draw_limit = 1`;
  const text = `[exchange]\nquote_mint = "${WRAPPED_SOL}"\n[markets.ETH-PERP]\n${market}\nunstake_cooldown = 600`;
  const file = { name: 'markets.toml', bytes: utf8(text) };
  asQuote = await deploy({ rpc: validator.url, programAddress, exchange: 41, authority: admin, file, launch: true });
});

test('all but the reserve can be deposited, which pays for the account and for the way out', async () => {
  const alice = await newcomer(asCollateral, 'all in');
  const most = await alice.walletBalance('SOL');
  expect([most, await alice.walletBalance('SOL', WRAPPED)]).toEqual([100n * SOL - SOL_RESERVE, 0n]);
  await expect(alice.depositAsset('SOL', most + 1n)).rejects.toThrow('after keeping 0.05 for fees and rent');
  await alice.depositAsset('SOL', most);
  expect(await alice.walletBalance('SOL')).toBe(0n);

  const left = await lamportsOf(alice);
  await alice.withdrawAsset('SOL', most);
  expect(await lamportsOf(alice)).toBe(left + most - FEE);
});

test('wrapped SOL is spent first, and a withdrawal leaves it wrapped', async () => {
  const alice = await newcomer(asQuote, 'wrapper');
  await alice.deposit(10n * SOL);
  await alice.withdraw(5n * SOL, WRAPPED);
  const before = await lamportsOf(alice);
  const wallet = async () => [await alice.walletBalance(undefined, WRAPPED), (await lamportsOf(alice)) - before];

  await alice.withdraw(SOL);
  await alice.deposit(3n * SOL);
  expect(await wallet()).toEqual([2n * SOL, SOL - 2n * FEE]);
  await alice.deposit(6n * SOL);
  expect(await wallet()).toEqual([0n, -3n * SOL - 3n * FEE]);
  expect((await alice.fetch())?.cross.balance).toBe(13n * SOL);
});

test("a stake, and a delegate's deposit, are paid in it too, whatever was sent to the temporary address", async () => {
  const alice = await newcomer(asQuote, 'sol staker');
  const seeded = { baseAddress: alice.owner, programAddress: TOKEN_PROGRAM_ADDRESS, seed: 'ballast:sol' };
  const destination = await createAddressWithSeed(seeded);
  await asQuote.send(admin, [getTransferSolInstruction({ source: admin, destination, amount: SOL })]);
  await alice.setDelegate(admin.address, { expiry: asQuote.now + 60n, deposit: 2n * SOL });
  expect((await alice.fetch())?.cross.balance).toBe(2n * SOL);

  await alice.stake('ETH-PERP', 3n * SOL);
  await alice.requestUnstake('ETH-PERP');
  await validator.advance(601);
  const before = await lamportsOf(alice);
  await alice.unstake('ETH-PERP');
  expect(((await lamportsOf(alice)) - before) / SOL).toBe(3n);
});

test('the builders move only wrapped SOL unless they are asked', async () => {
  const alice = await newcomer(asQuote, 'builder');
  await expect(alice.instructions.deposit(SOL)).rejects.toMatchObject({ code: 'InsufficientTokens' });
  await alice.deposit(SOL);
  const programs = (await alice.instructions.withdraw(SOL)).map((instruction) => instruction.programAddress);
  expect([programs, await alice.instructions.walletBalance()]).toEqual([
    [ASSOCIATED_TOKEN_PROGRAM_ADDRESS, programAddress],
    0n,
  ]);
});

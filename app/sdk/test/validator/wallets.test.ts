// Wallets that wrap messages, add instructions, take their time or lack a version of transaction.
import { getTransferSolInstruction } from '@solana-program/system';
import * as kit from '@solana/kit';
import { beforeAll, expect, test } from 'vitest';
import { closePositionWithOrders, type Trader, walletSigner } from '../../src/index.js';
import { outline } from '../../src/send/changes.js';
import { type Behaviour, editing, LEDGER, testWallet } from '../support/wallet.js';
import { positionsOf, validator, World } from '../support/world.js';

const SOL = { market: 'SOL-PERP', size: '4', price: '140' };
let world: World;

const usdc = (amount: string): bigint => world.ballast.parseAmount(amount);
/** Stands in for a Lighthouse assertion, which holds if the wallet has this many lamports. */
const guard = (wallet: kit.Address, amount: bigint) =>
  getTransferSolInstruction({ source: kit.createNoopSigner(wallet), destination: wallet, amount });

async function user(name: string, behaviour: (wallet: kit.Address) => Behaviour) {
  const key = await world.wallet(name, '1000');
  const { wallet, account, approvals } = testWallet(key, behaviour(key.address));
  return { trader: await world.ballast.trader(walletSigner(wallet, account)), approvals };
}

async function goesLong(trader: Trader): Promise<void> {
  await trader.deposit(usdc('1000'));
  await world.fill(trader, { ...SOL, side: 'buy' });
}

const bid = (size: string) => world.maker.signOrder({ ...SOL, size, side: 'buy' });
const limit = (): bigint => world.ballast.market(SOL.market).parsePrice('140');
const closes = async (trader: Trader) => trader.closeWithOrders(SOL.market, [await bid('4')], { limit: limit() });

beforeAll(async () => {
  world = await World.create(42);
});

test("an order that a Ledger signed behind a wallet's back fills", async () => {
  const { trader } = await user('ledger', () => LEDGER);
  await goesLong(trader);
  expect(await positionsOf(trader)).toEqual(['cross buy 4 SOL-PERP at 140']);
});

test('a wallet that appends instructions deposits, closes and withdraws', async () => {
  const { trader } = await user('appends', (own) => ({ review: editing((all) => [...all, guard(own, 1n)]) }));
  await goesLong(trader);
  await closes(trader);
  await trader.withdraw(usdc('900'));
  expect([await positionsOf(trader), await trader.walletBalance()]).toEqual([[], usdc('900')]);
});

test('one that puts them first is told why it cannot carry signatures, and closes with an order', async () => {
  const { trader } = await user('prepends', (own) => ({ review: editing((all) => [guard(own, 1n), ...all]) }));
  await goesLong(trader);
  await expect(closes(trader)).rejects.toThrow('The wallet put instructions of its own ahead of the signatures');
  await world.fill(trader, { ...SOL, side: 'sell', reduceOnly: true });
  await trader.withdraw(usdc('900'));
  expect([await positionsOf(trader), await trader.walletBalance()]).toEqual([[], usdc('900')]);
});

test("the failure of a wallet's own instruction is not taken for the program's", async () => {
  const { trader } = await user('asserts', (own) => ({ review: editing((all) => [...all, guard(own, 10n ** 15n)]) }));
  await expect(trader.deposit(1n)).rejects.toThrow(`the wallet added, for the program ${'1'.repeat(32)}, failed`);
});

test.each<[kit.TransactionVersion[], kit.TransactionVersion]>([
  [['legacy'], 'legacy'],
  [['legacy', 0], 0],
])('a wallet that signs %j gets that, or is told that it needs version 1', async (versions, expected) => {
  const shown = new Set<kit.TransactionVersion>();
  const review = (transaction: kit.Transaction) => (shown.add(outline(transaction).version), transaction);
  const { trader } = await user(`signs ${expected}`, () => ({ versions, review }));
  await goesLong(trader);
  const close = async (sizes: string[]) => {
    const makers = await world.maker.signOrders(sizes.map((size) => ({ ...SOL, size, side: 'buy' })));
    const [submitter, held] = [
      { signer: trader.signer, relayerAccount: trader.address },
      { marginAccount: trader.address, market: SOL.market },
    ];
    const instructions = await closePositionWithOrders(world.ballast, submitter, held, makers, { limit: limit() });
    return world.ballast.send(trader.signer, instructions, { version: 1 });
  };
  await expect(close(Array<string>(8).fill('0.5'))).rejects.toThrow('the wallet cannot sign version 1 transactions');
  await close(['4']);
  expect([await positionsOf(trader), [...shown]]).toEqual([[], [expected]]);
});

test('a prompt that outlasts its blockhash is shown again, and the deposit is made once', async () => {
  let prompts = 0;
  async function review(transaction: kit.Transaction): Promise<kit.Transaction> {
    const { value } = await validator.rpc.getLatestBlockhash().send();
    if (prompts++ === 0)
      await expect.poll(() => validator.rpc.getBlockHeight().send()).toBeGreaterThan(value.lastValidBlockHeight + 5n);
    return transaction;
  }
  const { trader, approvals } = await user('dawdles', () => ({ review }));
  await trader.deposit(usdc('100'));
  expect([(await trader.fetch())?.cross.balance, approvals.length]).toEqual([usdc('100'), 2]);
});

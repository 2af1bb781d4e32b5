import { generateKeyPairSigner } from '@solana/kit';
import { expect, test } from 'vitest';
import { isFinished, keySigner } from '../../src/index.js';
import { ballast, fundedTrader, relayer } from '../support/localnet.js';

const usdc = (amount: string): bigint => ballast.parseAmount(amount);

test('a transfer opens the other sub-account, and both are listed by their wallet', async () => {
  const alice = await fundedTrader('two accounts');
  const other = await ballast.trader(alice.signer, { subAccount: 3 });
  await alice.transfer(3, usdc('400'));
  await other.transfer(0, usdc('100'));
  await alice.depositAsset('SOL', 5n);
  await alice.transferAsset(3, 'SOL', 5n);
  expect(await other.createMarginAccount()).toBeNull();

  await expect
    .poll(() => relayer.accounts(alice.owner))
    .toMatchObject([
      { sub_account: 0, health: { balance: '9700' }, assets: [] },
      { sub_account: 3, health: { balance: '300' }, assets: [{ name: 'SOL', amount: '0.000000005' }] },
    ]);
  expect(await relayer.accounts(alice.owner, { after: 0 })).toMatchObject([{ address: other.address }]);
  await expect
    .poll(async () => (await relayer.history(other.address)).at(-1))
    .toMatchObject({ cause: 'transfer_in', transfer: '400', other_account: alice.address });
});

test('a transfer that cannot be made says why', async () => {
  const alice = await fundedTrader('refused transfers');
  const delegate = await ballast.trader(keySigner(await generateKeyPairSigner()), { owner: alice.owner });
  await expect(delegate.transfer(1, 1n)).rejects.toMatchObject({ code: 'Unauthorized' });
  await expect(alice.transfer(0, 1n)).rejects.toMatchObject({ code: 'SameAccount' });
  await expect(alice.transfer(1, 0n)).rejects.toMatchObject({ code: 'InvalidAmount' });
  await expect(alice.transferAsset(1, 'SOL', 1n)).rejects.toThrow('The account holds no SOL');
  await expect(alice.transfer(1, usdc('10000') + 1n)).rejects.toMatchObject({
    code: expect.stringMatching(/^Insufficient/) as string,
  });
  for (const subAccount of [-1, 0.5, 65_536, NaN]) {
    await expect(alice.transfer(subAccount, 1n)).rejects.toThrow('whole number from 0 to 65,535');
  }
});

test("an order's fills, the statement and the CSV agree with the chain", async () => {
  const [alice, market] = [await fundedTrader('statement'), 'BTC-PERP'];
  await expect.poll(async () => (await relayer.book(market)).asks.length).toBeGreaterThan(0);
  const request = { market, side: 'buy', size: '0.001', price: '66000', immediateOrCancel: true } as const;
  const { hash } = await relayer.placeOrder(alice, request);
  await expect.poll(() => relayer.order(hash).then(isFinished)).toBe(true);
  await expect.poll(() => relayer.fills(hash)).toMatchObject([{ cause: 'trade', trade: { order: hash } }]);

  const [[fill], balance] = [
    await relayer.fills(hash),
    ballast.formatAmount((await alice.fetch())?.cross.balance ?? 0n),
  ];
  expect(await relayer.statement(alice.address)).toMatchObject({
    transfer: '10000',
    fee: fill?.fee,
    balance,
    exact: true,
  });
  expect(await relayer.historyCsv(alice.address)).toMatch(/^time,cause,.*\r\n.*,deposit,.*\r\n.*,trade,.*\r\n$/);
  expect(await relayer.funding(market, { limit: 1 })).toBeInstanceOf(Array);
  await expect(relayer.funding('NONE')).rejects.toMatchObject({ code: 'UnknownMarket' });
});

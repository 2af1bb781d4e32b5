// One trader's day with a wallet extension. Each test goes on from the one before.
import { envelope } from '@ballast/sdk';
import { generateKeyPairSigner } from '@solana/kit';
import { expect, test } from 'vitest';
import { newPage } from '../support/browser';
import { ballast, onChain, relayer, setSolPrice } from '../support/chain';
import { EXTENSION, installExtension } from '../support/extension';
import {
  button,
  choose,
  click,
  enter,
  figure,
  orderForm,
  placeOrder,
  seesToast,
  submitDialog,
  table,
} from '../support/terminal';

const key = await generateKeyPairSigner();
const [page, chain] = [await newPage(), await onChain(key)];
const [wallet, form] = [await installExtension(page, key), orderForm(page)];

const lastShown = (): string => new TextDecoder().decode(wallet.messages.at(-1));
const approvals = (): number => wallet.messages.length + wallet.transactions;
const openOrders = async (): Promise<string[]> =>
  (await relayer.orders(chain.trader.address)).map(({ status }) => status);

async function isolatedMargin(): Promise<bigint | undefined> {
  return (await chain.account()).positions.find(({ isolated }) => isolated)?.health.balance;
}

async function setHardwareWallet(on: boolean): Promise<void> {
  await click(page, /^Wallet /);
  await page.getByLabel('I use a hardware wallet').setChecked(on);
  await page.keyboard.press('Escape');
}

test('connects a Wallet Standard wallet and deposits from the faucet', async () => {
  await setSolPrice(140);
  await page.goto('/');
  await click(page, 'Connect wallet');
  await click(page, EXTENSION);
  await page.getByText('Deposit to open your account.').waitFor();

  await click(page, 'Get test USDC');
  await seesToast(page, 'Test USDC is in your wallet');
  await click(page, 'Deposit');
  await enter(page, { fields: { Amount: '10000.01' } });
  await page.getByRole('alert').getByText('The most is 10,000 USDC').waitFor();
  await submitDialog(page, 'Deposit', { fields: { Amount: '1000' } });

  expect([await chain.balance(), await chain.tokens()]).toEqual(['1000', '9000']);
  await expect.poll(() => figure(page, 'Balance')).toBe(1000);
});

test('says in plain words why an order cannot be placed', async () => {
  const refusals = {
    '1,5': 'The size must be a number such as 12.5, not "1,5"',
    '0.00001': "The size 0.00001 is not a multiple of SOL-PERP's lot",
    '100': 'Not enough margin',
  };
  for (const [Size, words] of Object.entries(refusals)) {
    await enter(form, { fields: { Size } });
    await form.getByRole('alert').getByText(words).waitFor();
    expect(await button(form, 'Buy SOL-PERP').isDisabled()).toBe(true);
  }

  wallet.rejects = true;
  await enter(form, { fields: { Size: '1' } });
  await click(form, 'Buy SOL-PERP');
  await seesToast(page, 'The request was rejected in the wallet');
  wallet.rejects = false;
  expect(await chain.positions()).toEqual([]);
});

test('shows the wallet the order as text, and fills it as the preview said', async () => {
  await enter(form, { fields: { Size: '20' } });
  await expect.poll(() => figure(form, 'Order value')).toBeGreaterThan(2700);
  const [fee, margin, liquidation] = await Promise.all(
    ['Fee', 'Margin', 'Liquidation price'].map((label) => figure(form, label)),
  );
  await Promise.all([placeOrder(page), seesToast(page, 'Bought 20 SOL-PERP')]);

  const [order] = await relayer.orders(chain.trader.address, { state: 'all' });
  expect(lastShown()).toBe(`Ballast: buy 20 SOL-PERP at ${order?.price}, order ${order?.hash}`);
  expect(await chain.positions()).toEqual(['cross buy 20 SOL-PERP']);
  const { cross } = await chain.account();
  // The market maker may move its quotes by a rung meanwhile, and the trade itself nudges the mark.
  expect(1000 - Number(await chain.balance())).toBeCloseTo(Number(fee), 2);
  expect(Math.abs(Number(ballast.formatAmount(cross.required)) - Number(margin))).toBeLessThan(0.5);
  expect(await chain.liquidationPrices()).toEqual([expect.closeTo(Number(liquidation), 0)]);
  await table(page, 'Positions').getByText('cross 5×').waitFor();
});

test("changes a position's leverage", async () => {
  await click(page, 'Adjust SOL-PERP cross');
  await submitDialog(page, 'Set leverage', { fields: { Leverage: '7.5' } });
  expect((await chain.account()).positions).toMatchObject([{ leverage: 7_500_000 }]);
});

test('signs through the off-chain envelope for a hardware wallet', async () => {
  await setHardwareWallet(true);
  await placeOrder(page, { choices: ['Sell / Short'], fields: { Size: '5' } });

  await expect.poll(chain.positions).toEqual(['cross buy 15 SOL-PERP']);
  const text = /Ballast: sell 5 SOL-PERP at .*/.exec(lastShown())?.[0] ?? '';
  expect(wallet.messages.at(-1)).toEqual(envelope(text, key.address, 0));
  await setHardwareWallet(false);
});

test('after one approval, trades, cancels and closes without the wallet, even after a reload', async () => {
  const before = approvals();
  await page.getByRole('switch', { name: 'One-click trading' }).click();
  await submitDialog(page, 'Turn on');
  await page.reload();
  await page.getByRole('switch', { checked: true }).waitFor();

  await placeOrder(page, { fields: { Size: '2' } });
  await expect.poll(chain.positions).toEqual(['cross buy 17 SOL-PERP']);

  await placeOrder(page, { choices: ['Limit'], fields: { 'Limit price': '135', Size: '1' } });
  await placeOrder(page, { choices: ['Take profit', 'Sell / Short'], fields: { 'Trigger price': '150', Size: '1' } });
  expect(await openOrders()).toEqual(['untriggered', 'open']);
  await choose(page, 'Open orders (2)');
  await click(page, 'Cancel buy 1 SOL-PERP');
  await expect.poll(openOrders).toEqual(['untriggered']);
  await click(page, 'Cancel all');
  await page.getByText('No open orders.').waitFor();

  await choose(page, 'Positions (1)');
  await table(page, 'Positions').getByText('17.000').waitFor();
  await click(page, 'Close SOL-PERP cross');
  await submitDialog(page, 'Close position');
  await expect.poll(chain.positions).toEqual([]);
  await page.getByText('No open positions.').waitFor();
  expect(approvals()).toBe(before + 1);
});

test('a stop closes a position when the price falls to it', async () => {
  await placeOrder(page, { choices: ['Market', 'Buy / Long'], fields: { Size: '3' } });
  await expect.poll(chain.positions).toEqual(['cross buy 3 SOL-PERP']);
  await placeOrder(page, { choices: ['Stop', 'Sell / Short'], fields: { 'Trigger price': '139', Size: '3' } });

  await click(page, '-1%');
  await expect.poll(chain.positions).toEqual([]);
  await setSolPrice(140);
});

test('the largest size that the form offers does fill', async () => {
  await enter(form, { choices: ['Market', 'Sell / Short', 'Isolated'], fields: { Leverage: '10', Size: '1' } });
  await form.getByRole('alert').getByText('Lower the leverage').waitFor();
  await enter(form, { fields: { Leverage: '9.5' } });
  const nearlyAll = Number(await chain.balance()) - 20;
  await expect.poll(() => click(form, 'Max').then(() => figure(form, 'Margin'))).toBeGreaterThan(nearlyAll);
  await placeOrder(page);
  await expect.poll(chain.positions).toEqual([expect.stringMatching(/^isolated sell 6\d/)]);
  expect(Number(await chain.balance())).toBeLessThan(20);

  await click(page, 'Close SOL-PERP isolated');
  await submitDialog(page, 'Close position');
  await expect.poll(chain.positions).toEqual([]);
  await page.getByText('No open positions.').waitFor();
});

test('deposits and withdraws a collateral asset', async () => {
  const before = await chain.trader.walletBalance('SOL');
  await click(page, 'Deposit');
  await submitDialog(page, 'Deposit', { choices: ['SOL'], fields: { Amount: '2' } });
  expect(await chain.trader.walletBalance('SOL')).toBe(before - 2_000_000_000n);
  await expect.poll(() => figure(page, 'SOL collateral')).toBe(2);

  await click(page, 'Withdraw');
  await submitDialog(page, 'Withdraw', { choices: ['SOL'], fields: { Amount: '2' } });
  expect(await chain.trader.walletBalance('SOL')).toBe(before);
});

test('adds and removes the margin of an isolated position', async () => {
  await placeOrder(page, { choices: ['Market', 'Buy / Long', 'Isolated'], fields: { Leverage: '8', Size: '10' } });
  await expect.poll(chain.positions).toEqual(['isolated buy 10 SOL-PERP']);
  const opening = (await isolatedMargin()) ?? 0n;

  await click(page, 'Adjust SOL-PERP isolated');
  await enter(page, { fields: { Amount: '50' } });
  const promised = await figure(page, 'Liquidation price after');
  await submitDialog(page, 'Add margin');
  expect(await chain.liquidationPrices()).toEqual([expect.closeTo(promised, 1)]);
  expect(await isolatedMargin()).toBe(opening + ballast.parseAmount('50'));

  await click(page, 'Adjust SOL-PERP isolated');
  await submitDialog(page, 'Remove margin', { choices: ['Remove margin'], fields: { Amount: '40' } });
  expect(await isolatedMargin()).toBe(opening + ballast.parseAmount('10'));
});

test('is liquidated in part when the price falls, which spares the cross balance and a stop', async () => {
  await placeOrder(page, { choices: ['Stop', 'Sell / Short'], fields: { 'Trigger price': '124', Size: '10' } });
  const before = Number(await chain.balance());
  await enter(page, { fields: { 'Set index': '126' } });
  await page.keyboard.press('Enter');

  await seesToast(page, 'of your SOL-PERP position was liquidated');
  await expect.poll(chain.positions).toEqual([expect.stringMatching(/^isolated buy \d(\.\d+)? SOL-PERP/)]);
  expect(Number(await chain.balance())).toBeGreaterThanOrEqual(before);

  await choose(page, 'Open orders (1)');
  await table(page, 'Open orders').getByText('isolated, protective').waitFor();
  await relayer.setPrice('SOL-PERP', '123.9');
  await expect.poll(chain.positions).toEqual([]);
  await choose(page, 'History');
  await table(page, 'History')
    .getByText(/Liquidation|Takeover|Resolution/)
    .first()
    .waitFor();
  await page.getByRole('link', { name: 'Risk', exact: true }).click();
  await table(page, 'Recent liquidations').getByText('You').first().waitFor();
});

test('stakes in an insurance pool, and asks to leave', async () => {
  const pool = page.getByRole('article', { name: 'BTC-PERP pool' });
  await click(pool, 'Stake');
  await submitDialog(page, 'Stake', { fields: { Amount: '500' } });
  await expect.poll(() => figure(pool, 'Your stake')).toBe(500);

  await click(pool, 'Request unstake');
  await button(pool, /^Unstake in /).waitFor();
  const stake = await chain.trader.fetchStake('BTC-PERP');
  expect(stake?.shares).toBeGreaterThan(0n);
  expect(stake?.leaving).toBe(stake?.shares);
});

test('opens and closes a dated future at its desk', async () => {
  await setSolPrice(124);
  await page.goto('/#/trade/sol-quarter');
  await placeOrder(page, { choices: ['Desk', 'Buy / Long'], fields: { Size: '4' } });
  expect((await chain.account()).positions).toMatchObject([{ atDesk: true, isolated: true, side: 'buy' }]);

  await click(page, 'Close SOL-QUARTER isolated');
  await submitDialog(page, 'Close position');
  expect(await chain.positions()).toEqual([]);
});

test('revokes the delegate and withdraws everything', async () => {
  await page.getByRole('switch', { checked: true }).click();
  await submitDialog(page, 'Turn off');
  expect((await chain.account()).account.delegateExpiry).toBe(0n);

  const [held, outside] = [(await chain.account()).cross.balance, await chain.trader.walletBalance()];
  await click(page, 'Withdraw');
  await click(page.getByRole('dialog'), 'Max');
  await submitDialog(page, 'Withdraw');
  expect(await chain.balance()).toBe('0');
  expect(await chain.trader.walletBalance()).toBe(outside + held);
});

// One wallet's money: its figures, its statement and its sub-accounts. Each test goes on from the one before.
import { readFile } from 'node:fs/promises';
import { type api, keySigner } from '@ballast/sdk';
import { generateKeyPairSigner, signature } from '@solana/kit';
import type { Locator } from 'playwright-core';
import { expect, inject, onTestFinished, test } from 'vitest';
import { DESKTOP, newPage, PHONE } from '../support/browser';
import { ballast, onChain, relayer, setSolPrice } from '../support/chain';
import { EXTENSION, installExtension } from '../support/extension';
import {
  button,
  choose,
  click,
  enter,
  figure,
  orderForm,
  overflowsSideways,
  placeOrder,
  seesToast,
  submitDialog,
  table,
} from '../support/terminal';

const key = await generateKeyPairSigner();
const [page, chain] = [await newPage(), await onChain(key)];
const [wallet, second] = [await installExtension(page, key), await ballast.trader(keySigner(key), { subAccount: 1 })];
const [form, dialog] = [orderForm(page), page.getByRole('dialog')];

const tokens = (atoms = 0n): number => Number(ballast.formatAmount(atoms));
const number = (text: string): number => parseFloat(text.replaceAll(',', '')) || 0;
const row = (name: string, text: string | RegExp): Locator =>
  table(page, name).getByRole('row').filter({ hasText: text });
const cell = (within: Locator, title: string): Promise<string> => within.locator(`[data-title="${title}"]`).innerText();

async function switchTo(subAccount: number): Promise<void> {
  await click(page, /^Sub-account \d/);
  await click(dialog, new RegExp(`^Account #${subAccount} `));
  await button(page, `Sub-account ${subAccount}`).waitFor();
}

async function openTransfer(): Promise<void> {
  await click(page, /^Sub-account \d/);
  await click(dialog, 'Transfer');
}

async function resize(viewport: typeof DESKTOP): Promise<void> {
  await page.setViewportSize(viewport);
  onTestFinished(() => page.setViewportSize(DESKTOP));
}

async function isCovered(target: Locator, covers: Locator): Promise<boolean> {
  const [under, over] = [await target.boundingBox(), await covers.boundingBox()];
  if (!under || !over?.height) throw new Error('Both must be shown');
  const [across, down] = [
    under.x < over.x + over.width && over.x < under.x + under.width,
    under.y < over.y + over.height && over.y < under.y + under.height,
  ];
  return across && down;
}

test('a deposit is all the equity of a new account', async () => {
  await setSolPrice(140);
  await relayer.faucet(key.address, '10000');
  await chain.trader.deposit(ballast.parseAmount('2000'));
  await page.goto('/');
  await click(page, 'Connect wallet');
  await click(page, EXTENSION);
  await expect.poll(() => figure(page, 'Total equity')).toBe(2000);
});

test('the book groups its prices, and loses no size', async () => {
  await page.getByLabel('Group prices by').selectOption('10');
  const { bids, asks } = await relayer.book('SOL-PERP', { depth: 1000 });
  for (const [name, levels, price] of [
    ['Bids', bids, 130],
    ['Asks', asks, 150],
  ] as const) {
    const near = levels.filter((level) => Math.abs(Number(level.price) - 140) <= 10);
    const size = near.reduce((sum, level) => sum + Number(level.size), 0);
    const shown = async () => (await page.getByRole('group', { name }).locator('span').allInnerTexts()).map(number);
    const best = [price, expect.closeTo(size), expect.closeTo(size)];
    await expect.poll(async () => (await shown()).slice(0, 3)).toEqual(best);
  }
  await page.getByLabel('Group prices by').selectOption({ index: 0 });
});

test('on a small laptop no toast covers the submit button', async () => {
  await resize({ width: 1366, height: 680 });
  await placeOrder(page, { choices: ['Isolated'], fields: { Leverage: '8', Size: '10' } });
  await seesToast(page, 'Bought 10 SOL-PERP');
  expect(await isCovered(button(form, 'Buy SOL-PERP'), page.getByRole('log'))).toBe(false);
});

test('equity counts the isolated position, whose profit is also a part of its margin', async () => {
  await setSolPrice(143);
  async function errors(): Promise<number[]> {
    const { cross, positions } = await chain.account();
    const [health, profit] = [positions[0]?.health, await cell(row('Positions', 'SOL-PERP'), 'Profit')];
    const percent = (tokens(health?.value) / tokens(health?.balance) - 1) * 100;
    const equity = tokens(cross.value) + tokens(health?.value);
    return [(await figure(page, 'Total equity')) - equity, number(profit.split('\n')[1] ?? '') - percent];
  }
  await expect.poll(errors).toEqual([expect.closeTo(0, 1), expect.closeTo(0, 1)]);
  expect(await cell(row('Positions', 'SOL-PERP'), 'Profit')).toMatch(/^\+\d\d\.\d\d\n\+1\d\.\d\d%$/);
});

test('a phone shows one part of the page at a time, and keeps a half-written order', async () => {
  await resize(PHONE);
  const parts = {
    Chart: page.getByRole('img', { name: 'Candles of SOL-PERP' }),
    Book: page.getByRole('group', { name: 'Bids' }),
    Order: form,
    Account: button(page, 'Withdraw'),
  };
  await choose(page, 'Order');
  await enter(form, { fields: { Size: '0.5' } });
  for (const [tab, part] of Object.entries(parts)) {
    await choose(page, tab);
    await part.waitFor();
    const shown = await Promise.all(Object.values(parts).map((one) => one.isVisible()));
    expect(shown.filter(Boolean)).toHaveLength(1);
    expect(await page.evaluate(() => document.documentElement.scrollHeight)).toBeLessThan(2 * PHONE.height);
    expect(await overflowsSideways(page)).toBe(false);
  }

  await choose(page, 'Book');
  await parts.Book.getByRole('button').first().click();
  await form.waitFor();
  expect(await form.getByLabel('Size', { exact: true }).inputValue()).toBe('0.5');
  await enter(form, { choices: ['Market'], fields: { Size: '' } });
});

test('opens a sub-account, and moves quote and an asset to it', async () => {
  await click(page, 'Sub-account 0');
  await submitDialog(page, 'Open a new one');
  await button(page, 'Sub-account 1').waitFor();
  await expect.poll(() => figure(page, 'Total equity')).toBe(0);
  await page.getByText('No open positions.').waitFor();

  await chain.trader.depositAsset('SOL', 2_000_000_000n);
  const [before, outside] = [(await chain.account()).cross.balance, await chain.tokens()];
  await openTransfer();
  await dialog.getByLabel('From').selectOption('0');
  await enter(dialog, { fields: { Amount: '2000' } });
  await dialog.getByRole('alert').getByText('The most is 1,8').waitFor();
  await submitDialog(page, 'Transfer', { fields: { Amount: '300' } });
  await openTransfer();
  await dialog.getByLabel('From').selectOption('0');
  await submitDialog(page, 'Transfer', { choices: ['SOL'], fields: { Amount: '1.5' } });

  expect([
    tokens(before - (await chain.account()).cross.balance),
    tokens((await second.fetch())?.cross.balance),
  ]).toEqual([300, 300]);
  expect((await second.fetch())?.account.state.assets[0]?.amount).toBe(1_500_000_000n);
  expect(await chain.tokens()).toBe(outside);
  await expect.poll(() => figure(page, 'SOL collateral')).toBe(1.5);
});

test('the choice of account outlasts a reload, and one-click trading belongs to one account', async () => {
  await page.getByRole('switch').click();
  await submitDialog(page, 'Turn on');
  await page.reload();
  await button(page, 'Sub-account 1').waitFor();
  await page.getByRole('switch', { checked: true }).waitFor();

  await switchTo(0);
  await row('Positions', 'isolated 8×').waitFor();
  await page.getByRole('switch', { checked: false }).waitFor();
  await switchTo(1);
  await page.getByRole('switch', { checked: true }).waitFor();

  const prompts = wallet.messages.length;
  await placeOrder(page, { choices: ['Market', 'Cross'], fields: { Size: '1' } });
  await expect.poll(async () => (await second.fetch())?.positions).toHaveLength(1);
  expect([wallet.messages.length, await chain.positions()]).toEqual([prompts, ['isolated buy 10 SOL-PERP']]);
});

test('a position opened at the desk at 5× is labelled 5×', async () => {
  await page.goto('/#/trade/SOL-QUARTER');
  await placeOrder(page, { choices: ['Desk'], fields: { Leverage: '5', Size: '2' } });
  await row('Positions', 'SOL-QUARTER').getByText('isolated 5×').waitFor();
  await page.goto('/#/trade/SOL-PERP');
});

test("the history names a liquidation, and its figures add up to the chain's balance", async () => {
  await switchTo(0);
  await relayer.setPrice('SOL-PERP', '126');
  await seesToast(page, 'of your SOL-PERP position was liquidated');
  await setSolPrice(140);
  await choose(page, 'History');
  const liquidation = row('History', 'Liquidation').last();
  expect(number(await cell(liquidation, 'Penalty'))).toBeLessThan(0);
  expect(number(await cell(liquidation, 'Realised'))).toBeLessThan(0);
  expect(await cell(row('History', 'Transfer out').last(), 'Amount')).toBe('300.00 USDC');

  const { cross, positions } = await chain.account();
  const held = tokens(positions.reduce((sum, { health }) => sum + health.balance, cross.balance));
  await expect.poll(() => figure(page, 'Total')).toBeCloseTo(held, 1);
  const moved = ['Realised', 'Fee', 'Funding', 'Penalty'].map((title) => `[data-title="${title}"]`).join();
  const figures = (await table(page, 'History').locator(moved).allInnerTexts()).map(number);
  expect(figures.reduce((sum, one) => sum + one, 2000 - 300)).toBeCloseTo(held, 2);
  expect(await figure(page, 'Net deposits')).toBe(1700);
});

test("an entry links to its transaction on this network's validator", async () => {
  const url = new URL((await row('History', 'Liquidation').last().getByRole('link').getAttribute('href')) ?? '');
  expect([url.host, Object.fromEntries(url.searchParams)]).toEqual([
    'explorer.solana.com',
    { cluster: 'custom', customUrl: inject('localnet').rpc },
  ]);
  const linked = signature(url.pathname.replace('/tx/', ''));
  const statuses = ballast.connection.rpc.getSignatureStatuses([linked], { searchTransactionHistory: true });
  expect((await statuses.send()).value).toMatchObject([{ err: null }]);
});

test('the whole history is saved as CSV', async () => {
  const [saved] = await Promise.all([page.waitForEvent('download'), click(page, 'Export CSV')]);
  expect(saved.suggestedFilename()).toBe(`ballast-${chain.trader.address}.csv`);
  const [titles = [], ...lines] = (await readFile(await saved.path(), 'utf8'))
    .trimEnd()
    .split('\r\n')
    .map((line) => line.split(','));
  const column = (title: string): string[] => lines.map((line) => line[titles.indexOf(title)] ?? '');
  expect(column('cause')).toEqual((await relayer.history(chain.trader.address)).map(({ cause }) => cause).reverse());
  expect(column('balance').at(-1)).toBe((await relayer.statement(chain.trader.address)).balance);
});

test('funding is shown, an unknown figure is not shown as zero, and markup stays text', async () => {
  const [entry, markup] = [(await relayer.history(chain.trader.address)).at(-1), '<img src=x onerror=alert(1)>'];
  const blank = { ...entry, kind: 'margin', amount: '0', transfer: '0' } as const;
  const entries: Partial<api.HistoryEntry>[] = [
    { ...blank, id: 1, cause: 'funding', market: markup, funding: '0.000017' },
    { ...blank, id: 2, cause: 'unexplained', realised_pnl: null, change: '-4', exact: false },
  ];
  await page.route('**/history?*', (route) => route.fulfill({ json: entries }));
  onTestFinished(() => page.unrouteAll({ behavior: 'wait' }));
  await page.reload();
  await choose(page, 'History');

  expect(await cell(row('History', markup), 'Funding')).toBe('-0.000017');
  const gap = ['Amount', 'Realised', 'Balance'].map((title) => cell(row('History', 'Unexplained'), title));
  expect(await Promise.all(gap)).toEqual(['-4.00 USDC', '?', '≈ 2,000.00']);
});

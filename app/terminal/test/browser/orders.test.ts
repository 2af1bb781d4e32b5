// Stops and the other kinds of order, from one page. Each test starts with no position and no order, at a price of 140.
import type { api } from '@ballast/sdk';
import { getSetPauseInstruction } from '@ballast/sdk/generated';
import { generateKeyPairSigner } from '@solana/kit';
import { beforeAll, beforeEach, expect, onTestFinished, test } from 'vitest';
import { newPage } from '../support/browser';
import { authority, ballast, onChain, relayer, setSolPrice } from '../support/chain';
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

const market = 'SOL-PERP';
const key = await generateKeyPairSigner();
const [page, chain] = [await newPage(), await onChain(key)];
const [wallet, form, dialog] = [await installExtension(page, key), orderForm(page), page.getByRole('dialog')];

const open = (): Promise<api.Order[]> => relayer.orders(chain.trader.address);
const triggers = async () => (await open()).map(({ trigger }) => Number(trigger?.price)).sort();
const chartLines = () => page.getByRole('img', { name: /^Candles/ }).getAttribute('aria-description');
const stopsButton = () => button(page, /^Stops of SOL-PERP/);

/** Opens or adds to a position without the page, and waits until the page shows it. */
async function buy(size: string, { isolated = false, leverage = '2', name = market } = {}): Promise<void> {
  const price = String(Math.ceil(Number((await relayer.market(name)).mark) * 1.01));
  const order = { market: name, side: 'buy', size, price, isolated, leverage, immediateOrCancel: true } as const;
  const { hash } = await relayer.placeOrder(chain.trader, order);
  await expect.poll(async () => (await relayer.order(hash)).status).toBe('filled');
  await button(page, `Close ${name} ${isolated ? 'isolated' : 'cross'}`).waitFor();
}

/** How often `work` asks the wallet. */
async function prompts(work: () => Promise<void>): Promise<number> {
  const before = wallet.prompts;
  await work();
  return wallet.prompts - before;
}

async function closeAll(): Promise<void> {
  await click(page, 'Close all');
  await submitDialog(page, 'Close all positions');
  await expect.poll(chain.positions).toEqual([]);
}

beforeAll(async () => {
  await relayer.faucet(key.address, '10000');
  await chain.trader.deposit(ballast.parseAmount('10000'));
  await page.goto('/');
  await click(page, 'Connect wallet');
  await click(page, EXTENSION);
  await button(page, /^Wallet /).waitFor();
});

beforeEach(async () => {
  await relayer.cancelAllOrders(chain.trader);
  await setSolPrice(140);
  await page.reload();
  await page.getByText('No open positions.').waitFor();
});

test("the form's stop takes the position's margin mode, lasts as long, and fills after a gap of 10%", async () => {
  await buy('3', { isolated: true });
  await enter(form, { choices: ['Stop', 'Sell / Short'] });
  await form.getByRole('radio', { name: 'Isolated', checked: true }).waitFor();
  await form.getByText('A stop promises no price and no fill').waitFor();
  await placeOrder(page, { fields: { 'Trigger price': '139', Size: '3' } });
  expect(await open()).toMatchObject([{ margin: 'isolated', protective: true, conditions: { position: true } }]);
  await choose(page, 'Open orders (1)');
  await table(page, 'Open orders').getByText('With position').waitFor();

  await relayer.setPrice(market, '125');
  await seesToast(page, 'Your stop triggered');
  await expect.poll(chain.positions).toEqual([]);
});

test('a stop that is gapped past stays as a limit order, and the trader is told', async () => {
  await buy('2');
  const fields = { 'Trigger price': '139', 'Limit price': '138.5', Size: '2' };
  await placeOrder(page, { choices: ['Stop', 'Sell / Short'], fields });
  await relayer.setPrice(market, '136');
  await seesToast(page, 'Your SOL-PERP stop triggered, but the price gapped past it');
  await stopsButton().getByText('Triggered').waitFor();
  await expect.poll(chartLines).toContain('Stop, triggered at 138.5');
  await choose(page, 'Open orders (1)');
  await table(page, 'Open orders').getByText('Triggered, gapped past').waitFor();

  await relayer.setPrice(market, '140');
  await expect.poll(chain.positions).toEqual([]);
});

test('a stop that is touched in a pause says that it waits, and fills afterwards though the price came back', async () => {
  const pause = (paused: number) =>
    ballast.send(authority, [
      getSetPauseInstruction({ signer: authority, exchange: ballast.exchange.address, paused }, ballast.program),
    ]);
  await buy('2');
  await placeOrder(page, { choices: ['Stop', 'Sell / Short'], fields: { 'Trigger price': '139', Size: '2' } });
  await pause(1);
  try {
    await relayer.setPrice(market, '138');
    await seesToast(page, 'Your SOL-PERP stop triggered, and is waiting');
    await relayer.setPrice(market, '140');
    await expect.poll(() => figure(page, 'Index')).toBe(140);
  } finally {
    await pause(0);
  }
  await expect.poll(chain.positions).toEqual([]);
});

test("a position's take-profit and stop-loss take one prompt, follow its size, and end each other", async () => {
  await buy('2');
  await stopsButton().click();
  await enter(dialog, { fields: { 'Stop loss at': '141' } });
  await dialog.getByRole('alert').getByText('The stop-loss of a long must be below the mark price').waitFor();
  const fields = { 'Take profit at': '143', 'Stop loss at': '135' };
  expect(await prompts(() => submitDialog(page, 'Save stops', { fields }))).toBe(1);
  await expect.poll(() => stopsButton().innerText()).toMatch(/TP 143\.00\s+SL 135\.00/);
  expect(await chartLines()).toContain('Take profit at 143');
  expect(await chartLines()).toContain('Stop at 135');

  await stopsButton().click();
  const moved = { 'Take profit at': '142', 'Stop loss at': '136' };
  expect(await prompts(() => submitDialog(page, 'Save stops', { fields: moved }))).toBe(1);
  expect(await triggers()).toEqual([136, 142]);

  await buy('3');
  await relayer.setPrice(market, '142.5');
  await seesToast(page, 'Sold 5 SOL-PERP');
  await expect.poll(chain.positions).toEqual([]);
  await expect.poll(open).toEqual([]);
  await choose(page, 'Past orders');
  await table(page, 'Past orders').getByText('Its position closed').first().waitFor();
});

test('exits wait for their entry, grow with an edit of it, and close what it opened', async () => {
  await enter(form, { choices: ['Limit'], fields: { 'Limit price': '137', Size: '2' } });
  await form.getByLabel('Take profit / stop loss').check();
  const fields = { 'Take profit at': '145', 'Stop loss at': '136' };
  expect(await prompts(() => placeOrder(page, { fields }))).toBe(1);
  await choose(page, 'Open orders (3)');
  await expect.poll(() => table(page, 'Open orders').getByText('Waits for its entry').count()).toBe(2);

  await click(page, 'Edit buy 2 SOL-PERP');
  const edit = { 'Limit price': '141', Size: '4' };
  expect(await prompts(() => submitDialog(page, 'Save order', { fields: edit }))).toBe(1);
  await expect.poll(chain.positions).toEqual(['cross buy 4 SOL-PERP']);
  await expect.poll(open).toMatchObject([{ remaining: '4' }, { remaining: '4' }]);

  await relayer.setPrice(market, '135.5');
  await expect.poll(chain.positions).toEqual([]);
  await expect.poll(open).toEqual([]);
});

test('a trailing stop follows the price up, and fills on the way down', async () => {
  await buy('2');
  await placeOrder(page, { choices: ['More', 'Trailing', 'Sell / Short'], fields: { 'Trail by': '1', Size: '2' } });
  await stopsButton()
    .getByText(/138\.\d\d/)
    .waitFor();
  await setSolPrice(144);
  await stopsButton()
    .getByText(/142\.\d\d/)
    .waitFor();
  await relayer.setPrice(market, '142');
  await expect.poll(chain.positions).toEqual([]);
});

test('a ladder sized in the quote token takes one prompt, and a cancel says whose it was', async () => {
  await click(form, 'SOL');
  const fields = { 'First price': '136', 'Last price': '134', Orders: '3', Size: '405' };
  await enter(form, { choices: ['More', 'Ladder'], fields });
  await form.getByText('That is 3 SOL.').waitFor();
  expect(await prompts(() => placeOrder(page))).toBe(1);
  expect((await open()).map(({ size, price }) => `${size} at ${price}`).sort()).toEqual([
    '1 at 134',
    '1 at 135',
    '1 at 136',
  ]);

  await choose(page, 'Open orders (3)');
  await click(page, 'Cancel all');
  await choose(page, 'Past orders');
  await table(page, 'Past orders').getByText('Cancelled by you').first().waitFor();
});

test('a sliced order is signed once, and shows its progress', async () => {
  const entries = { choices: ['More', 'Sliced'], fields: { Slices: '2', Every: '30', Size: '4' } };
  expect(await prompts(() => placeOrder(page, entries))).toBe(1);
  await choose(page, 'Open orders (1)');
  await table(page, 'Open orders').getByText('50%').waitFor();
  await table(page, 'Open orders')
    .getByText(/^Next at /)
    .waitFor();
  expect(await chain.positions()).toEqual(['cross buy 2 SOL-PERP']);
  await expect.poll(chain.positions).toEqual(['cross buy 4 SOL-PERP']);
  await choose(page, 'Positions (1)');
  await closeAll();
});

test('a stop in the released form is still taken, and an edit keeps its trigger on chain', async () => {
  await buy('1');
  const stop = { market, side: 'sell', size: '1', price: '130', trigger: { below: '135' }, reduceOnly: true } as const;
  const edited = await relayer.editOrder(chain.trader, await relayer.placeOrder(chain.trader, stop), {
    trigger: '139',
  });
  expect(edited).toMatchObject({ status: 'untriggered', trigger: { price: '139' }, conditions: { trigger: null } });
  await relayer.setPrice(market, '138');
  await expect.poll(chain.positions).toEqual([]);
});

test('a second desk buy adds to the first at its leverage, and closing says why the book is no use', async () => {
  onTestFinished(() => page.goto('/').then(() => undefined));
  await page.goto('/#/trade/SOL-QUARTER');
  await placeOrder(page, { choices: ['Desk'], fields: { Size: '2' } });
  await table(page, 'Positions').getByText('isolated 5×').waitFor();

  await enter(form, { choices: ['Sell / Short'], fields: { Size: '3' } });
  await form.getByRole('alert').getByText('You are long at the desk').waitFor();
  await choose(form, 'Buy / Long');
  await button(form, 'Buy SOL-QUARTER').click({ trial: true });
  const promised = await figure(form, 'Liquidation price');
  await placeOrder(page);
  expect(await chain.positions()).toEqual(['isolated buy 5 SOL-QUARTER']);
  expect(await chain.liquidationPrices()).toEqual([expect.closeTo(promised, 1)]);
  await table(page, 'Positions').getByText('5.000').waitFor();
  await table(page, 'Positions').getByText('isolated 5×').waitFor();

  const { mark } = await relayer.market('SOL-QUARTER');
  const bid = { market: 'SOL-QUARTER', side: 'buy', size: '0.1', price: Number(mark).toFixed(2) } as const;
  await relayer.placeOrder(chain.trader, bid);
  await click(page, 'Close SOL-QUARTER isolated');
  await dialog.getByText(/The book bids [\d.]+, but this position closes only at the desk/).waitFor();
  await click(page, 'Close dialog');

  await buy('1');
  await buy('0.001', { name: 'BTC-PERP', isolated: true });
  // One for the two orders, and one for the desk's transaction.
  expect(await prompts(closeAll)).toBe(2);
});

test('one-click trading signs stops with no prompt and says when they end, unless the wallet is chosen', async () => {
  await buy('1');
  await page.getByRole('switch', { name: 'One-click trading' }).click();
  await submitDialog(page, 'Turn on');
  await page.getByRole('switch', { checked: true }).waitFor();
  await stopsButton().click();
  expect(await prompts(() => submitDialog(page, 'Save stops', { fields: { 'Take profit at': '150' } }))).toBe(0);

  await stopsButton().click();
  await dialog.getByLabel(/^Sign in the wallet, or it ends with one-click on /).check();
  const fields = { 'Take profit at': '', 'Stop loss at': '130' };
  expect(await prompts(() => submitDialog(page, 'Save stops', { fields }))).toBe(1);
  expect(await triggers()).toEqual([130]);
  expect(await prompts(closeAll)).toBe(0);
  await expect.poll(open).toEqual([]);
});

// The page without a wallet.
import type { api } from '@ballast/sdk';
import type { Page, WebSocketRoute } from 'playwright-core';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { faults, newPage } from '../support/browser';
import { relayer, setSolPrice } from '../support/chain';
import { figure, orderForm, table } from '../support/terminal';

let page: Page;
beforeEach(async () => void (page = await newPage()));
afterEach(() => page.close());

test('the keyboard alone picks a market and previews an order', async () => {
  await page.goto('/');
  await page.getByRole('img', { name: 'Candles of SOL-PERP' }).waitFor();
  await page.keyboard.press('/');
  await table(page, 'Markets').waitFor();
  await page.keyboard.type('btc\n');
  await page.getByRole('img', { name: 'Candles of BTC-PERP' }).waitFor();

  await page.keyboard.press('s');
  await page.keyboard.type('0.01');
  await page.getByRole('radio', { name: 'Sell / Short', checked: true }).waitFor();
  await expect.poll(() => figure(orderForm(page), 'Order value')).toBeCloseTo(650, -1);
});

test('a price in the book becomes the limit price', async () => {
  await page.goto('/#/trade/BTC-PERP');
  await page.getByRole('group', { name: 'Bids' }).getByRole('button').first().click();
  expect(await page.getByLabel('Limit price', { exact: true }).inputValue()).toBe(
    (await relayer.market('BTC-PERP')).best_bid,
  );
});

test('says when it is disconnected, and catches up when it is back', async () => {
  let reachable = true;
  let socket: WebSocketRoute | undefined;
  await page.routeWebSocket('**/v1/ws', (route) => (reachable ? (socket = route).connectToServer() : route.close()));
  await page.goto('/');
  await expect.poll(() => socket).toBeDefined();

  reachable = false;
  await socket?.close();
  const banner = page.getByRole('alert').getByText('Disconnected from the relayer');
  await banner.waitFor();
  await setSolPrice(143);

  reachable = true;
  await banner.waitFor({ state: 'detached' });
  await expect.poll(() => figure(page, 'Index')).toBe(143);
});

test('waits for a relayer that cannot answer yet', async () => {
  const error = { code: 'ChainUnavailable', message: 'The RPC node is out of reach' };
  await page.route('**/v1/exchange', (route) => route.fulfill({ status: 503, json: { error } }));
  await page.goto('/');
  await page.getByText('The RPC node is out of reach. Trying again…').waitFor();

  await page.unrouteAll({ behavior: 'wait' });
  await orderForm(page).waitFor();
  expect(faults.splice(0).filter((fault) => !fault.includes('status of 503'))).toEqual([]);
});

test.each([
  ['5eykt4UsFv8P8NJdTREpY1vzqKqZKvdpKuc147dw2N9d', 'Live on Solana mainnet'],
  ['1'.repeat(32), 'Live on a private cluster'],
])('on the cluster of genesis hash %s it says "%s"', async (result, words) => {
  await page.route('**/v1/exchange', async (route) =>
    route.fulfill({ json: { ...(await relayer.exchange()), localnet: false } }),
  );
  await page.route('**/v1/rpc', (route) => {
    const { id, method } = route.request().postDataJSON() as { id: string; method: string };
    return method === 'getGenesisHash' ? route.fulfill({ json: { jsonrpc: '2.0', id, result } }) : route.fallback();
  });
  await page.goto('/');
  await expect.poll(() => page.getByRole('contentinfo').innerText()).toContain(words);
  await page.unrouteAll({ behavior: 'wait' });
});

test('shows a pending change, and markup from the server stays text', async () => {
  const [markup, { time, exchange }] = ['<img src=x onerror=alert(1)>', await relayer.exchange()];
  const fields = [{ name: 'taker_fee', from: '0.0005', to: markup }];
  const times = { ready_at: time + 90_000, lapses_at: time + 900_000 };
  const change: api.Change = {
    id: 1,
    address: exchange,
    kind: 'update_market',
    market: null,
    summary: markup,
    fields,
    ...times,
  };
  await page.route('**/v1/changes', (route) => route.fulfill({ json: [change] }));
  await page.goto('/#/risk/%');

  const cells = table(page, 'Pending changes').getByRole('cell');
  await expect
    .poll(() => cells.allInnerTexts())
    .toEqual([markup, `Taker fee 0.0005 → ${markup}`, expect.stringMatching(/^In 1d/)]);
});

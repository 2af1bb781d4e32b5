// What a funded trader sees of the safeguards. Each test goes on from the one before.
import { parseRate } from '@ballast/sdk';
import { cancelChange, proposeChange } from '@ballast/sdk/deploy';
import {
  getExchangeCodec,
  getMarginAccountCodec,
  getMarketCodec,
  getStopAssetDepositsInstruction,
  type Market,
} from '@ballast/sdk/generated';
import { generateKeyPairSigner } from '@solana/kit';
import { afterEach, expect, onTestFinished, test } from 'vitest';
import { newPage } from '../support/browser';
import { authority, ballast, onChain, relayer, setSolPrice } from '../support/chain';
import { disguise } from '../support/disguise';
import { EXTENSION, installExtension } from '../support/extension';
import { button, choose, click, enter, figure, orderForm, seesToast, submitDialog, table } from '../support/terminal';

const key = await generateKeyPairSigner();
const [page, chain] = [await newPage(), await onChain(key)];
const [form, dialog] = [orderForm(page), page.getByRole('dialog')];

const disguiseSol = (edit: (market: Market) => void) =>
  disguise(page, ballast.market('SOL-PERP').address, getMarketCodec(), edit);

async function refuses(action: string, words: string | RegExp): Promise<void> {
  await form.getByRole('alert').getByText(words).waitFor();
  expect(await button(form, action).isDisabled()).toBe(true);
}

const accepts = (action: string): Promise<void> => button(form, action).click({ trial: true });

afterEach(() => page.unrouteAll({ behavior: 'wait' }));

test('a funded trader connects', async () => {
  await setSolPrice(140);
  await relayer.faucet(key.address, '1000000');
  await chain.trader.deposit(ballast.parseAmount('1000000'));
  await installExtension(page, key);
  await page.goto('/');
  await click(page, 'Connect wallet');
  await click(page, EXTENSION);
  await expect.poll(() => figure(page, 'Balance')).toBe(1_000_000);
});

test("a market's safeguards are in plain words", async () => {
  await click(page, 'Safeguards');
  expect(await dialog.getByRole('term').allInnerTexts()).toEqual([
    'Liquidation',
    'Margin',
    'Order size',
    'After a gap',
    'Funding',
  ]);
  await dialog.getByText('That costs at most 1% of the value closed').waitFor();
  await dialog.getByText("It follows the order book's distance from the index").waitFor();
  await click(page, 'Close dialog');
});

test('the form names the size bounds, and previews with the tiers', async () => {
  await enter(form, { fields: { Size: '0.009' } });
  await refuses('Buy SOL-PERP', 'The smallest order in SOL-PERP is 0.01 SOL');
  await enter(form, { fields: { Size: '100001' } });
  await refuses('Buy SOL-PERP', 'The largest order in SOL-PERP is 100,000 SOL');

  await enter(form, { choices: ['Limit'], fields: { Leverage: '10', 'Limit price': '130', Size: '10000' } });
  // 10% of the first million, and 15% of the 300,000 above it.
  await expect.poll(() => figure(form, 'Margin')).toBe(145_000);
  await enter(form, { choices: ['Market'], fields: { Leverage: '5', Size: '1' } });
});

test('Max stays within narrow size bounds', async () => {
  await disguiseSol(({ safeguards }) => Object.assign(safeguards, { minSize: 3000n, maxSize: 3010n }));
  await refuses('Buy SOL-PERP', 'The smallest order in SOL-PERP is 3 SOL');
  await click(form, 'Max');
  expect(await form.getByLabel('Size').inputValue()).toBe('3');
  await accepts('Buy SOL-PERP');
});

test('an isolated-only market refuses a cross order, even one that would wait', async () => {
  await disguiseSol(({ safeguards }) => (safeguards.isolatedOnly = 1));
  await refuses('Buy SOL-PERP', 'SOL-PERP takes only isolated positions. Choose Isolated');
  await enter(form, { choices: ['Limit'], fields: { 'Limit price': '135' } });
  await refuses('Buy SOL-PERP', 'takes only isolated positions');
  await choose(form, 'Isolated');
  await accepts('Buy SOL-PERP');
  await enter(form, { choices: ['Market', 'Cross'] });
});

test('a gap hold refuses a trade on its side, and lets an order rest', async () => {
  const until = Number(ballast.now) + 300;
  await disguiseSol(({ watch }) => (watch.holds.longsUntil = until));
  await refuses('Buy SOL-PERP', /^The price gapped up, so no long may open or grow for \d+[ms]/);
  await choose(form, 'Sell / Short');
  await accepts('Sell SOL-PERP');

  await enter(form, { choices: ['Limit', 'Buy / Long'], fields: { 'Limit price': '135' } });
  await form.getByText('As things stand it would not fill. The price gapped up').waitFor();
  await accepts('Buy SOL-PERP');
});

test('a fall of the price shows a hold on shorts, until it ends', async () => {
  const hold = page.getByRole('timer', { name: 'Gap hold' });
  await hold.waitFor({ state: 'detached' });
  let price = 140;
  // A hold is over in seconds, so a busy machine may need another fall to see one.
  async function fall(): Promise<string> {
    await relayer.setPrice('SOL-PERP', String((price -= 10)));
    return hold.innerText({ timeout: 10_000 });
  }
  await expect.poll(fall).toMatch(/The price gapped down, so no short may open or grow for \d+s/);
  await hold.waitFor({ state: 'detached' });
  await setSolPrice(140);
});

test('a flag on an account that has recovered is shown, with a way to clear it', async () => {
  await disguise(
    page,
    chain.trader.address,
    getMarginAccountCodec(),
    ({ state }) => (state.bankruptSince = ballast.now),
  );
  await page.getByRole('alert').getByText('Your cross account has recovered, but is still flagged').waitFor();
  await click(page, 'Clear the flag');
  // The program's own answer, since on the chain there is no flag.
  await seesToast(page, 'The account is not bankrupt');
});

test('the deposit dialog knows a stopped asset', async () => {
  const accounts = { signer: authority, exchange: ballast.exchange.address, asset: ballast.asset('SOL').address };
  const stop = (stopped: boolean) =>
    ballast.send(authority, [getStopAssetDepositsInstruction({ ...accounts, stopped }, ballast.program)]);
  await stop(true);
  onTestFinished(async () => void (await stop(false)));

  await click(page, 'Deposit');
  await enter(dialog, { choices: ['SOL'], fields: { Amount: '1' } });
  await dialog.getByRole('alert').getByText('Deposits of SOL are stopped').waitFor();
  expect(await button(dialog, 'Deposit').isDisabled()).toBe(true);
  await click(page, 'Close dialog');
});

test('the withdraw dialog offers no more than the vault can pay', async () => {
  const { balance } = await ballast.fetchVault();
  // A floor that is raised in the future does not sink. It leaves a billionth of what it counted, and 500.
  const counted = balance - ballast.parseAmount('500');
  await disguise(page, ballast.exchange.address, getExchangeCodec(), (exchange) => {
    exchange.outflowLimit.share = 1;
    exchange.outflowFloor = { counted, raisedAt: ballast.now + 3600n };
  });
  const allowance = ballast.parseAmount('500') + (counted + 999_999_999n) / 1_000_000_000n;

  await click(page, 'Withdraw');
  await dialog.getByText('You have 1,000,000.00 USDC to withdraw. The vault pays out at most').waitFor();
  await click(dialog, 'Max');
  await submitDialog(page, 'Withdraw');
  expect(await chain.trader.walletBalance()).toBe(allowance);
});

test('the risk page shows the outflow limit, and announced changes to the safeguards', async () => {
  const { id: market, state, oracle, desk } = ballast.market('BTC-PERP');
  const setup = { params: state.params, oracle, desk: desk ?? ballast.exchange.nominee };
  const changes = [
    { __kind: 'SetOutflowLimit', share: parseRate('0.25') },
    { __kind: 'UpdateGuardedMarket', market, setup, safeguards: { ...state.safeguards, gapHold: 42 } },
  ] as const;
  for (const change of changes) {
    await ballast.refresh();
    const id = ballast.exchange.proposalCount;
    await ballast.send(authority, [await proposeChange(ballast, authority, change)]);
    onTestFinished(async () => void (await ballast.send(authority, [await cancelChange(ballast, authority, id)])));
  }

  await page.getByRole('link', { name: 'Risk', exact: true }).click();
  await page.getByText('A vault pays out at most 10% of its balance at once').waitFor();
  await expect.poll(() => table(page, 'Vaults').locator('td.text').allInnerTexts()).toEqual(['USDC', 'SOL']);
  await expect
    .poll(() => table(page, 'Pending changes').getByRole('listitem').allInnerTexts())
    .toEqual([expect.stringMatching(/0\.1 → 0\.25$/), expect.stringMatching(/^Gap hold \d+ → 42$/)]);
});

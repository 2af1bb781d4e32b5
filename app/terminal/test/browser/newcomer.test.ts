import { address } from '@solana/kit';
import { expect, test } from 'vitest';
import { newPage, PHONE } from '../support/browser';
import { ballast, setSolPrice } from '../support/chain';
import { click, overflowsSideways, table } from '../support/terminal';

test('a newcomer on a phone follows the guide to a liquidation, and no page scrolls sideways', async () => {
  await setSolPrice(140);
  const page = await newPage(PHONE);
  await page.goto('/');
  const guide = page.getByRole('group', { name: 'Guide' });

  await click(guide, 'Use the test wallet');
  await click(guide, 'Deposit 1,000 USDC');
  const prompt = page.getByRole('dialog', { name: 'Test wallet' });
  expect(await prompt.locator('pre').innerText()).toBe('Create margin account\nDeposit\nSet delegate');
  await click(prompt, 'Approve');
  await click(guide, 'Go long at 8×');
  await table(page, 'Positions').getByText('isolated 8×').waitFor();
  expect(await overflowsSideways(page)).toBe(false);

  await click(page, /^Wallet /);
  const account = address(await page.locator('dt:text-is("Margin account") + dd').innerText());
  await click(page, 'Close dialog');
  const size = async () => (await ballast.fetchAccount(account))?.positions[0]?.size ?? 0n;
  const opened = await size();

  await click(guide, 'Crash the price');
  await guide.getByText(/closed part of your position, at a penalty of at most 1%. You keep [\d.]+ SOL/).waitFor();
  await guide.getByRole('link', { name: 'See it on the risk page' }).click();
  await table(page, 'Recent liquidations').getByText('You').first().waitFor();
  expect(await size()).toSatisfy((left: bigint) => left > 0n && left < opened);
  expect(await overflowsSideways(page)).toBe(false);
});

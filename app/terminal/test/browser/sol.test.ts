import { WRAPPED_SOL } from '@ballast/sdk';
import { getCollateralAssetCodec } from '@ballast/sdk/generated';
import { generateKeyPairSigner } from '@solana/kit';
import { expect, test } from 'vitest';
import { newPage } from '../support/browser';
import { ballast, relayer } from '../support/chain';
import { disguise } from '../support/disguise';
import { EXTENSION, installExtension } from '../support/extension';
import { choose, click, figure } from '../support/terminal';

test("a wallet's plain SOL can be deposited, but for what fees and rent need", async () => {
  const [key, page] = [await generateKeyPairSigner(), await newPage()];
  await installExtension(page, key);
  await relayer.faucet(key.address);
  await disguise(
    page,
    ballast.asset('SOL').address,
    getCollateralAssetCodec(),
    ({ vault }) => (vault.mint = WRAPPED_SOL),
  );
  await page.goto('/');
  await click(page, 'Connect wallet');
  await click(page, EXTENSION);
  await click(page, 'Deposit');

  const dialog = page.getByRole('dialog');
  expect(await dialog.innerText()).not.toContain('stays in your wallet');
  await choose(dialog, 'SOL');
  await dialog.getByText('0.05 SOL stays in your wallet for fees and rent').waitFor();
  await expect.poll(() => figure(dialog, 'In your wallet')).toBe(9.95);
  await page.unrouteAll({ behavior: 'wait' });
  await page.close();
});

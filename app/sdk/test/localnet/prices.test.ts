// Pyth Lazer's signed prices, from the relayer into a trader's own transaction.
import { createSolanaRpc } from '@solana/kit';
import { expect, test } from 'vitest';
import { lazerFeed, postSignedPrices } from '../../src/index.js';
import { ballast, fundedTrader, relayer } from '../support/localnet.js';

const PYTHS_SIGNERS = '3rdJbqfnagQ4yx9HXJViD4zc4xpiSqmFsKpPuSCQVyQL';

test('a desk trade carries the newest price', async () => {
  const alice = await fundedTrader('price carrier');
  const market = ballast.market('SOL-QUARTER');
  const [size, margin, limit] = [market.parseSize('1'), ballast.parseAmount('100'), market.parsePrice('1000')];
  const signature = await alice.openAtDesk(market, { side: 'buy', size, margin, limit });
  const options = { commitment: 'confirmed', encoding: 'json', maxSupportedTransactionVersion: 0 } as const;
  const landed = await createSolanaRpc(`${relayer.url}/v1/rpc`).getTransaction(signature, options).send();
  expect(landed?.transaction.message.accountKeys).toContain(PYTHS_SIGNERS);
});

test("one of the relayer's messages prices a market and an asset", async () => {
  const [alice, market] = [await fundedTrader('price poster'), ballast.market('SOL-PERP')];
  const signed = (await relayer.signedPrices()).find(({ feeds }) => feeds.includes(lazerFeed(market.oracle) ?? -1));
  if (!signed) throw new Error('The relayer has no price of SOL');
  await ballast.send(alice.signer, postSignedPrices(ballast, signed, [market, ballast.asset('SOL')]));
  await ballast.refresh();
  expect(ballast.market('SOL-PERP').state.index.publishedAt).toBeGreaterThanOrEqual(signed.time);
  expect(ballast.asset('SOL').state.feed.publishedAt).toBeGreaterThanOrEqual(signed.time);
});

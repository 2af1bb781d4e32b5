// Closing against a relayer's quote, with wallets that are slow or have ideas of their own.
import * as kit from '@solana/kit';
import { expect, test, vi } from 'vitest';
import { type api, type BallastError, type QuoteCheck, RelayerClient, walletSigner } from '../../src/index.js';
import { keyOf } from '../support/keys.js';
import { ballast, fundedTrader, relayer } from '../support/localnet.js';
import { type Behaviour, editing, LEDGER, testWallet } from '../support/wallet.js';

const market = 'BTC-PERP';
const LIGHTHOUSE = kit.address('L2TExMFKdjpN9kozasaurPirfHy9P8sbXoAN1qA3S95');

/** A trader who is long 0.002, and a way to close half of that through a wallet. */
async function long(name: string, behaviour: Behaviour) {
  const { address, owner } = await fundedTrader(name);
  const { wallet, account, approvals } = testWallet(await keyOf(name), behaviour);
  const signer = walletSigner(wallet, account);
  const trader = await ballast.trader(signer);
  await expect.poll(async () => (await relayer.book(market)).asks.length).toBeGreaterThan(0);
  await relayer.placeOrder(trader, { market, side: 'buy', size: '0.002', price: '66000', immediateOrCancel: true });
  const size = async () => (await relayer.account(address)).positions[0]?.size;
  await expect.poll(size).toBe('0.002');
  approvals.length = 0;

  const request: api.QuoteRequest = { kind: 'close', market, signer: owner, account: address, size: '0.001' };
  const isHalf: QuoteCheck = (quote) => expect(quote.size).toBe('0.001');
  const close = (through = relayer, check = isHalf) => through.tradeQuoted(signer, request, check);
  return { trader, approvals, size, close };
}

test('a quote that lapses over the prompt is asked for again, and only one is submitted', async () => {
  const [alice, hasty] = [await long('slow closer', {}), new RelayerClient(relayer.url)];
  vi.spyOn(hasty, 'quote').mockImplementationOnce(async (request) => ({
    ...(await relayer.quote(request)),
    valid_for: 0,
  }));
  const submitted = vi.spyOn(hasty, 'submitQuote');
  await alice.close(hasty);
  await expect.poll(alice.size).toBe('0.001');
  expect([alice.approvals.length, submitted.mock.calls.length]).toEqual([2, 1]);
});

test("a quote that fails its caller's check is not signed, and a lost answer gives the signature", async () => {
  const [alice, deaf] = [await long('careful closer', {}), new RelayerClient(relayer.url)];
  await expect(alice.close(relayer, () => Promise.reject(new Error('Too dear')))).rejects.toThrow('Too dear');
  expect(alice.approvals).toEqual([]);

  const submitted = vi
    .spyOn(deaf, 'submitQuote')
    .mockImplementation(async (signed) => ({ ...(await relayer.submitQuote(signed)), confirmed: false }));
  const { code, signature } = (await alice.close(deaf).catch((error: unknown) => error)) as BallastError;
  expect(code).toBe('OutcomeUnknown');
  expect(await submitted.mock.results[0]?.value).toMatchObject({ signature });
});

test.each<[string, Behaviour]>([
  [
    `added an instruction for the program ${LIGHTHOUSE}`,
    { review: editing((all) => [...all, { programAddress: LIGHTHOUSE }]) },
  ],
  ['cannot sign this quote', { versions: [] }],
])('a wallet that %s is told so, and closes with an order', async (cause, behaviour) => {
  const alice = await long(`closer that ${cause}`, { ...LEDGER, ...behaviour });
  await expect(alice.close()).rejects.toThrow(cause);
  const exit = { market, side: 'sell', size: '0.002', price: '64000', reduceOnly: true } as const;
  await relayer.placeOrder(alice.trader, { ...exit, immediateOrCancel: true });
  await expect.poll(alice.size).toBeUndefined();
});

test("a Ledger's cancel is accepted", async () => {
  const { trader } = await long('ledger canceller', LEDGER);
  const { hash } = await relayer.placeOrder(trader, { market, side: 'buy', size: '0.001', price: '64000' });
  expect(await relayer.cancelOrders(trader, [hash])).toMatchObject([{ status: 'cancelled' }]);
});

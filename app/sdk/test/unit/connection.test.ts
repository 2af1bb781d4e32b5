import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { type BallastError, Connection, type Rpc } from '../../src/index.js';
import { keyOf } from '../support/keys.js';

const payer = await keyOf('payer');
const CONFIRMED = { confirmationStatus: 'confirmed', err: null };
const lost = () => Promise.reject(new TypeError('fetch failed'));

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout'] }));
afterEach(() => void vi.useRealTimers());

/** Sends through a node whose last valid block is 100. `status` is told how often the transaction has been sent. */
async function outcome(node: {
  height?: bigint;
  send?: () => unknown;
  status: (sends: number) => unknown;
}): Promise<string> {
  let sends = 0;
  const answer = (respond: () => unknown) => () => ({ send: () => Promise.resolve(respond()) });
  const rpc = {
    getLatestBlockhash: answer(() => ({ value: { blockhash: payer.address, lastValidBlockHeight: 100n } })),
    getBlockHeight: answer(() => node.height ?? 1n),
    sendTransaction: answer(() => (sends++ === 0 ? node.send?.() : undefined)),
    getSignatureStatuses: answer(async () => ({ value: [await node.status(sends)] })),
  } as unknown as Rpc;

  let result = '';
  void new Connection(rpc).send(payer, []).then(
    () => (result = 'confirmed'),
    (error: BallastError) => (result = error.code),
  );
  while (!result) await vi.advanceTimersByTimeAsync(250);
  return result;
}

test('a transaction that the network dropped is sent again', async () => {
  expect(await outcome({ status: (sends) => (sends < 3 ? null : CONFIRMED) })).toBe('confirmed');
});

test('a lost answer is not taken for a failure', async () => {
  let polls = 0;
  expect(await outcome({ send: lost, status: () => (++polls < 5 ? lost() : CONFIRMED) })).toBe('confirmed');
});

test('it has expired only once its last block has passed, and is unknown if the node is gone', async () => {
  expect(await outcome({ height: 101n, status: () => null })).toBe('TransactionExpired');
  expect(await outcome({ height: 101n, status: lost })).toBe('OutcomeUnknown');
});

test("a failure after the simulation passed has the program's name for it", async () => {
  const err = { InstructionError: [0n, { Custom: 6004n }] };
  expect(await outcome({ status: () => ({ ...CONFIRMED, err }) })).toBe('StalePrice');
});

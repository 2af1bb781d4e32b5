import * as kit from '@solana/kit';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { type BallastError, Connection, type Rpc, walletSigner } from '../../src/index.js';
import { keyOf } from '../support/keys.js';
import { type Behaviour, testWallet } from '../support/wallet.js';

const payer = await keyOf('payer');
const CONFIRMED = { confirmationStatus: 'confirmed', err: null };
const lost = () => Promise.reject(new TypeError('fetch failed'));
const refused = (err: string) => () =>
  Promise.reject(kit.getSolanaErrorFromJsonRpcError({ code: -32002, message: '', data: { err } }));
const blockhashOf = (number: number) => kit.getBase58Decoder().decode(new Uint8Array(32).fill(number)) as kit.Blockhash;

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'Date'] }));
afterEach(() => void vi.useRealTimers());

interface Node {
  /** The finalized height, which is also its slot. */
  height?: bigint;
  /** The slot of the node that answers for statuses, if it is another. */
  statusSlot?: bigint;
  send?: (sends: number, simulates: boolean) => unknown;
  status: (sends: number, searches: boolean) => unknown;
}

/** Sends through a node whose last valid block is 100. `status` is told how often the transaction has been sent. */
async function sending(node: Node, signer: kit.TransactionSigner = payer): Promise<BallastError | 'confirmed'> {
  let [sends, blockhashes] = [0, 0];
  const { height = 1n, statusSlot = height } = node;
  const answer =
    <Input extends unknown[]>(respond: (...input: Input) => unknown) =>
    (...input: Input) => ({ send: () => Promise.resolve(respond(...input)) });
  const rpc = {
    getLatestBlockhash: answer(({ commitment }: { commitment: string }) =>
      commitment === 'finalized'
        ? { context: { slot: height }, value: { lastValidBlockHeight: height + 150n } }
        : { context: { slot: 0n }, value: { blockhash: blockhashOf(++blockhashes), lastValidBlockHeight: 100n } },
    ),
    getBlockHeight: answer(() => height),
    sendTransaction: answer(
      (_: string, config: { skipPreflight: boolean }) => (sends++, node.send?.(sends, !config.skipPreflight)),
    ),
    getSignatureStatuses: answer(async (_: string[], history?: object) => ({
      context: { slot: statusSlot },
      value: [await node.status(sends, history !== undefined)],
    })),
  } as unknown as Rpc;

  let result: BallastError | 'confirmed' | undefined;
  void new Connection(rpc).send(signer, []).then(
    () => (result = 'confirmed'),
    (error: BallastError) => (result = error),
  );
  // Signing is real work, over which the clock must not run.
  while (!result) await (vi.getTimerCount() > 0 ? vi.advanceTimersToNextTimerAsync() : new Promise(setImmediate));
  return result;
}

const outcome = (...input: Parameters<typeof sending>) =>
  sending(...input).then((result) => (result === 'confirmed' ? result : result.code));

/** A wallet whose user takes this many seconds over each prompt in turn. */
function slowWallet(seconds: number[], review: Behaviour['review'] = (transaction) => transaction) {
  const { wallet, account, approvals } = testWallet(payer, {
    review: (transaction) => (vi.advanceTimersByTime((seconds.shift() ?? 0) * 1000), review(transaction)),
  });
  return { signer: walletSigner(wallet, account), approvals };
}

test('a transaction that the network dropped is sent again', async () => {
  expect(await outcome({ status: (sends) => (sends < 3 ? null : CONFIRMED) })).toBe('confirmed');
});

test('a lost answer is not taken for a failure, and neither is a run of failed polls', async () => {
  let polls = 0;
  expect(await outcome({ send: lost, status: () => (++polls < 100 ? lost() : CONFIRMED) })).toBe('confirmed');
  const timedOut = () =>
    Promise.reject(kit.getSolanaErrorFromJsonRpcError({ code: -32603, message: 'Upstream timeout' }));
  expect(await outcome({ send: timedOut, status: () => CONFIRMED })).toBe('confirmed');
  expect(await outcome({ send: refused('AlreadyProcessed'), status: () => CONFIRMED })).toBe('confirmed');
});

test('it has expired only once its last block has passed, and is unknown if the node is gone or stalled', async () => {
  expect(await outcome({ height: 101n, status: () => null })).toBe('TransactionExpired');
  expect(await outcome({ height: 101n, status: lost })).toBe('OutcomeUnknown');
  expect(await outcome({ height: 100n, status: () => null })).toBe('OutcomeUnknown');
});

test('an unknown outcome carries its signature', async () => {
  const { signature = '', message } = (await sending({ status: lost })) as BallastError;
  expect([kit.isSignature(signature), message.includes(signature)]).toEqual([true, true]);
});

test('a node that lags neither calls it expired nor ends it for a blockhash that it has not seen', async () => {
  expect(await outcome({ height: 101n, statusSlot: 100n, status: (sends) => (sends < 5 ? null : CONFIRMED) })).toBe(
    'confirmed',
  );
  const simulated: boolean[] = [];
  const send: Node['send'] = (sends, simulates) => (
    simulated.push(simulates),
    sends === 1 && refused('BlockhashNotFound')()
  );
  expect(await outcome({ send, status: (sends) => (sends < 3 ? null : CONFIRMED) })).toBe('confirmed');
  expect(simulated).toEqual([true, true, false]);
});

test('long after its last block, only a history can say that what was sent did not land', async () => {
  expect(await outcome({ height: 900n, status: (_, searches) => (searches ? CONFIRMED : null) })).toBe('confirmed');
  const noHistory: Node = { height: 900n, status: (_, searches) => (searches ? lost() : null) };
  expect(await outcome(noHistory)).toBe('OutcomeUnknown');
  expect(await outcome({ ...noHistory, send: refused('BlockhashNotFound') })).toBe('TransactionExpired');
});

test("a failure after the simulation passed has the program's name for it", async () => {
  const err = { InstructionError: [0n, { Custom: 6004n }] };
  expect(await outcome({ status: () => ({ ...CONFIRMED, err }) })).toBe('StalePrice');
});

test('a wallet is asked again only if its prompt was slow and the first transaction cannot land', async () => {
  const asked = async (node: Node, seconds: number[], review?: Behaviour['review']) => {
    const { signer, approvals } = slowWallet(seconds, review);
    return [await outcome(node, signer), approvals.length];
  };
  const expiring: Node = { height: 101n, status: () => null };
  expect(await asked({ ...expiring, status: (sends) => (sends < 2 ? null : CONFIRMED) }, [40])).toEqual([
    'confirmed',
    2,
  ]);
  expect(await asked(expiring, [40, 40, 40, 40])).toEqual(['TransactionExpired', 3]);
  expect(await asked(expiring, [1])).toEqual(['TransactionExpired', 1]);
  expect(await asked({ ...expiring, statusSlot: 100n }, [40])).toEqual(['OutcomeUnknown', 1]);

  const withOwnBlockhash = (transaction: kit.Transaction) => {
    const codec = kit.getCompiledTransactionMessageCodec();
    const messageBytes = codec.encode({ ...codec.decode(transaction.messageBytes), lifetimeToken: blockhashOf(99) });
    return { ...transaction, messageBytes: messageBytes as kit.TransactionMessageBytes };
  };
  expect(await asked(expiring, [40], withOwnBlockhash)).toEqual(['OutcomeUnknown', 1]);
});

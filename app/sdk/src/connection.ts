// Reading accounts from an RPC node, and getting a transaction confirmed there. It needs no WebSocket.
import * as kit from '@solana/kit';
import type { Address, Instruction, Signature, TransactionSigner } from '@solana/kit';
import { type Bytes, hex } from './bytes.js';
import { BallastError, toBallastError } from './errors.js';
import { createRpc, type Rpc } from './rpc.js';
import { buildSignable, type SendOptions } from './send/build.js';
import { explainFailure, outline } from './send/changes.js';
import { Landing, pause } from './send/land.js';

export type { Rpc } from './rpc.js';
export { buildTransaction, type SendOptions } from './send/build.js';

export interface RawAccount {
  owner: Address;
  data: Bytes;
}

export const CLOCK = 'SysvarC1ock11111111111111111111111111111111' as Address;
const CLOCK_TIME_OFFSET = 32;
const COMMITMENT = { commitment: 'confirmed' } as const;
const ACCOUNTS_A_REQUEST = 100;
const REMEMBERED_MESSAGES = 256;
/** A signer that took this long had a person to ask, and may be why the blockhash ran out. */
const SLOW_SIGNING_MS = 5000;
const PROMPTS = 3;

export function clockTime(clock: RawAccount | null | undefined): bigint {
  if (!clock) throw new BallastError('ChainUnavailable', 'The RPC node has no clock account');
  return kit.getI64Decoder().decode(clock.data, CLOCK_TIME_OFFSET);
}

export class Connection {
  readonly rpc: Rpc;
  readonly #sent = new Set<string>();

  constructor(
    rpc: Rpc | string,
    readonly defaults: SendOptions = {},
  ) {
    this.rpc = typeof rpc === 'string' ? createRpc(rpc) : rpc;
  }

  /** In the sequence asked for. Up to 100 are read in one request, and so at one slot. */
  async accounts(addresses: readonly Address[]): Promise<(RawAccount | null)[]> {
    const accounts: (RawAccount | null)[] = [];
    for (let start = 0; start < addresses.length; start += ACCOUNTS_A_REQUEST) {
      const batch = addresses.slice(start, start + ACCOUNTS_A_REQUEST);
      const found = await named(kit.fetchEncodedAccounts(this.rpc, batch, COMMITMENT));
      // Lamports sent to an address that the program has not created yet do not make it an account.
      const read = (one: kit.MaybeEncodedAccount) =>
        one.exists && one.data.length > 0 ? { owner: one.programAddress, data: one.data } : null;
      accounts.push(...found.map(read));
    }
    return accounts;
  }

  async account<T>(address: Address, decoder: kit.Decoder<T>): Promise<T | null> {
    const [account] = await this.accounts([address]);
    return account ? decoder.decode(account.data) : null;
  }

  async lamports(address: Address): Promise<bigint> {
    const [account] = await named(kit.fetchEncodedAccounts(this.rpc, [address], COMMITMENT));
    return account?.exists ? account.lamports : 0n;
  }

  /** Every account of one type. A relayer's `/v1/rpc` does not pass this request on. */
  async programAccounts<T>(program: Address, discriminator: Bytes, decoder: kit.Decoder<T>): Promise<[Address, T][]> {
    const bytes = kit.getBase58Decoder().decode(discriminator) as kit.Base58EncodedBytes;
    const filters = [{ memcmp: { offset: 0n, bytes, encoding: 'base58' } } as const];
    const request = this.rpc.getProgramAccounts(program, { ...COMMITMENT, encoding: 'base64', filters });
    const found = await named(request.send());
    return found.map(({ pubkey, account }) => [pubkey, decoder.decode(kit.getBase64Encoder().encode(account.data[0]))]);
  }

  /** Signs, sends and confirms one transaction. If its blockhash runs out over a wallet's prompt, it asks again. */
  send(payer: TransactionSigner, instructions: Instruction[], options: SendOptions = {}): Promise<Signature> {
    return named(this.#send(payer, instructions, { ...this.defaults, ...options }));
  }

  async #send(payer: TransactionSigner, instructions: Instruction[], options: SendOptions): Promise<Signature> {
    const unstamped = buildSignable(payer, instructions, options);
    for (let prompts = 1; ; prompts++) {
      const { message, built, lifetime } = await this.#withFreshBlockhash(unstamped);
      const [askedAt, signed] = [Date.now(), await kit.signTransactionMessageWithSigners(message)];
      const wasSlow = Date.now() - askedAt >= SLOW_SIGNING_MS;
      // Nothing says how long a blockhash lasts that a wallet put in this one's place.
      const landing = new Landing(
        this.rpc,
        signed,
        outline(signed).blockhash === lifetime.blockhash ? lifetime : undefined,
      );
      const outcome = await landing
        .outcome()
        .catch((error: unknown) => Promise.reject(explainFailure(error, built, signed)));
      if (outcome === 'confirmed') return landing.signature;
      if (!wasSlow) throw new BallastError('TransactionExpired', 'The transaction did not land. Try again');
      if (prompts === PROMPTS) {
        throw new BallastError(
          'TransactionExpired',
          'The transaction expired while the wallet waited for approval. Try again, and approve within 20 seconds',
        );
      }
    }
  }

  /** The same message twice is one transaction, so a repeated deposit waits for the next blockhash. */
  async #withFreshBlockhash(unstamped: ReturnType<typeof buildSignable>) {
    for (;;) {
      const { context, value } = await this.rpc.getLatestBlockhash(COMMITMENT).send();
      const message = kit.setTransactionMessageLifetimeUsingBlockhash(value, unstamped);
      const built = kit.compileTransaction(message);
      const bytes = hex(built.messageBytes);
      if (!this.#sent.has(bytes)) {
        const [oldest] = this.#sent.add(bytes);
        if (oldest && this.#sent.size > REMEMBERED_MESSAGES) this.#sent.delete(oldest);
        return { message, built, lifetime: { ...value, slot: context.slot } };
      }
      await pause();
    }
  }
}

function named<T>(work: Promise<T>): Promise<T> {
  return work.catch((error: unknown) => Promise.reject(toBallastError(error)));
}

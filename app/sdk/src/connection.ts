// Reading accounts from an RPC node, and getting a transaction confirmed there. It needs no WebSocket.
import * as kit from '@solana/kit';
import type { Address, Instruction, Signature, TransactionSigner } from '@solana/kit';
import { type Bytes, hex } from './bytes.js';
import { BallastError, toBallastError } from './errors.js';

export type Rpc = kit.Rpc<
  kit.GetBlockHeightApi &
    kit.GetGenesisHashApi &
    kit.GetLatestBlockhashApi &
    kit.GetMultipleAccountsApi &
    kit.GetProgramAccountsApi &
    kit.GetSignatureStatusesApi &
    kit.SendTransactionApi
>;

export interface RawAccount {
  owner: Address;
  data: Bytes;
}

export interface SendOptions {
  /** Version 1 holds 4,096 bytes instead of 1,232, but not every wallet signs it. 0 unless given. */
  version?: 0 | 1;
  computeUnits?: number;
  /** Millionths of a lamport a compute unit. */
  computeUnitPrice?: bigint;
}

export const CLOCK = 'SysvarC1ock11111111111111111111111111111111' as Address;
const CLOCK_TIME_OFFSET = 32;
const COMMITMENT = { commitment: 'confirmed' } as const;
const ACCOUNTS_A_REQUEST = 100;
const COMPUTE_UNITS = 300_000;
/** Version 1 must state it, and the program's own bytecode counts. */
const LOADED_BYTES = 8 * 1024 * 1024;
const POLL_MS = 250;
const POLLS_A_RESEND = 8;
const FAILED_POLLS = 40;
const REMEMBERED_MESSAGES = 256;

const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, POLL_MS));

export function clockTime(clock: RawAccount | null | undefined): bigint {
  if (!clock) throw new BallastError('ChainUnavailable', 'The RPC node has no clock account');
  return kit.getI64Decoder().decode(clock.data, CLOCK_TIME_OFFSET);
}

function emptyMessage({ version = 0, computeUnits = COMPUTE_UNITS, computeUnitPrice = 0n }: SendOptions) {
  if (version === 0) return kit.createTransactionMessage({ version });
  const priorityFeeLamports = (computeUnitPrice * BigInt(computeUnits) + 999_999n) / 1_000_000n;
  const config = { computeUnitLimit: computeUnits, loadedAccountsDataSizeLimit: LOADED_BYTES, priorityFeeLamports };
  return kit.setTransactionMessageConfig(config, kit.createTransactionMessage({ version }));
}

/**
 * A transaction message that is ready for its blockhash. An order points at its signature by instruction number, so
 * the compute budget comes last, and is always stated so that no wallet inserts its own.
 */
export function buildTransaction(payer: TransactionSigner, instructions: Instruction[], options: SendOptions = {}) {
  const paid = kit.setTransactionMessageFeePayerSigner(payer, emptyMessage(options));
  let message = kit.appendTransactionMessageInstructions(instructions, paid);
  if (message.version === 0) {
    message = kit.setTransactionMessageComputeUnitPrice(options.computeUnitPrice ?? 0n, message);
    message = kit.setTransactionMessageComputeUnitLimit(options.computeUnits ?? COMPUTE_UNITS, message);
  }
  const [size, limit] = [kit.getTransactionMessageSize(message), kit.getTransactionMessageSizeLimit(message)];
  if (size <= limit) return message;
  throw new BallastError('TransactionTooLarge', `The transaction takes ${size} bytes, and only ${limit} fit`);
}

export class Connection {
  readonly rpc: Rpc;
  readonly #sent = new Set<string>();

  constructor(
    rpc: Rpc | string,
    readonly defaults: SendOptions = {},
  ) {
    this.rpc = typeof rpc === 'string' ? kit.createSolanaRpc(rpc) : rpc;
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

  /** Every account of one type. A relayer's `/v1/rpc` does not pass this request on. */
  async programAccounts<T>(program: Address, discriminator: Bytes, decoder: kit.Decoder<T>): Promise<[Address, T][]> {
    const bytes = kit.getBase58Decoder().decode(discriminator) as kit.Base58EncodedBytes;
    const filters = [{ memcmp: { offset: 0n, bytes, encoding: 'base58' } } as const];
    const request = this.rpc.getProgramAccounts(program, { ...COMMITMENT, encoding: 'base64', filters });
    const found = await named(request.send());
    return found.map(({ pubkey, account }) => [pubkey, decoder.decode(kit.getBase64Encoder().encode(account.data[0]))]);
  }

  /** Signs, sends and confirms one transaction. */
  send(payer: TransactionSigner, instructions: Instruction[], options: SendOptions = {}): Promise<Signature> {
    return named(this.#send(payer, instructions, { ...this.defaults, ...options }));
  }

  async #send(payer: TransactionSigner, instructions: Instruction[], options: SendOptions): Promise<Signature> {
    const message = await this.#withFreshBlockhash(buildTransaction(payer, instructions, options));
    const transaction = await kit.signTransactionMessageWithSigners(message);
    const wire = kit.getBase64EncodedWireTransaction(transaction);
    const submit = (skipPreflight: boolean) =>
      this.rpc.sendTransaction(wire, { encoding: 'base64', preflightCommitment: 'confirmed', skipPreflight }).send();

    // Only a node's own refusal proves that nothing was sent. After a lost answer the transaction may still land.
    await submit(false).catch((error: unknown) => {
      if (kit.isSolanaError(error) && !kit.isSolanaError(error, kit.SOLANA_ERROR__RPC__TRANSPORT_HTTP_ERROR))
        throw error;
    });
    const signature = kit.getSignatureFromTransaction(transaction);
    await this.#confirm(signature, message.lifetimeConstraint.lastValidBlockHeight, () => submit(true));
    return signature;
  }

  async #confirm(signature: Signature, lastHeight: bigint, resend: () => Promise<unknown>): Promise<void> {
    for (let polls = 1, failures = 0; failures < FAILED_POLLS; polls++) {
      const resends = polls % POLLS_A_RESEND === 0;
      const progress = await this.#progress(signature, resends).catch(() => null);
      failures = progress ? 0 : failures + 1;
      const status = progress?.status;
      if (status?.confirmationStatus === 'confirmed' || status?.confirmationStatus === 'finalized') {
        if (status.err) throw kit.getSolanaErrorFromTransactionError(status.err);
        return;
      }
      if (progress && !status && resends) {
        if (progress.height > lastHeight)
          throw new BallastError('TransactionExpired', 'The transaction did not land. Try again');
        await resend().catch(() => undefined);
      }
      await pause();
    }
    throw new BallastError(
      'OutcomeUnknown',
      `The RPC node was lost after transaction ${signature} was sent. Check it before trying again`,
    );
  }

  /** The height is read first: a transaction that is unknown after its last block has passed can never land. */
  async #progress(signature: Signature, withHeight: boolean) {
    const height = withHeight ? await this.rpc.getBlockHeight(COMMITMENT).send() : 0n;
    const { value } = await this.rpc.getSignatureStatuses([signature]).send();
    return { height, status: value[0] };
  }

  /** The same message twice is one transaction, so a repeated deposit waits for the next blockhash. */
  async #withFreshBlockhash(unstamped: ReturnType<typeof buildTransaction>) {
    for (;;) {
      const { value } = await this.rpc.getLatestBlockhash(COMMITMENT).send();
      const message = kit.setTransactionMessageLifetimeUsingBlockhash(value, unstamped);
      const bytes = hex(kit.compileTransaction(message).messageBytes);
      if (!this.#sent.has(bytes)) {
        const [oldest] = this.#sent.add(bytes);
        if (oldest && this.#sent.size > REMEMBERED_MESSAGES) this.#sent.delete(oldest);
        return message;
      }
      await pause();
    }
  }
}

function named<T>(work: Promise<T>): Promise<T> {
  return work.catch((error: unknown) => Promise.reject(toBallastError(error)));
}

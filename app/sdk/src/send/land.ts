// Sending one signed transaction until its outcome is certain. Each answer may come from another node, and any may lag.
import * as kit from '@solana/kit';
import { BallastError } from '../errors.js';
import type { Rpc } from '../rpc.js';

/** A blockhash's last valid block, and the slot at which a node gave it. */
export interface Lifetime {
  lastValidBlockHeight: bigint;
  slot: bigint;
}

const POLL_MS = 250;
const POLLS_A_RESEND = 8;
const REQUEST_MS = 15_000;
/** Well past the life of a blockhash on any cluster. */
const PATIENCE_MS = 120_000;
const BLOCKS_A_BLOCKHASH = 150n;
/** How far back a node finds a signature without searching its history. */
const REMEMBERED_SLOTS = 300n;
const FINALIZED = { commitment: 'finalized' } as const;
/** A node that answers with one of these has not passed the transaction on. */
const REFUSALS: number[] = [
  kit.SOLANA_ERROR__JSON_RPC__SERVER_ERROR_SEND_TRANSACTION_PREFLIGHT_FAILURE,
  kit.SOLANA_ERROR__JSON_RPC__SERVER_ERROR_TRANSACTION_SIGNATURE_VERIFICATION_FAILURE,
  kit.SOLANA_ERROR__JSON_RPC__SERVER_ERROR_TRANSACTION_PRECOMPILE_VERIFICATION_FAILURE,
  kit.SOLANA_ERROR__JSON_RPC__INVALID_PARAMS,
  kit.SOLANA_ERROR__JSON_RPC__METHOD_NOT_FOUND,
];

export const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, POLL_MS));

const ask = <T>(request: kit.PendingRpcRequest<T>): Promise<T> =>
  request.send({ abortSignal: AbortSignal.timeout(REQUEST_MS) });

export class Landing {
  readonly signature: kit.Signature;
  #mayHaveLeft = false;

  /** Without a `lifetime` it can never be called expired. */
  constructor(
    private readonly rpc: Rpc,
    private readonly transaction: kit.Transaction,
    private readonly lifetime?: Lifetime,
  ) {
    this.signature = kit.getSignatureFromTransaction(transaction);
  }

  /** `expired` only if it did not land and never can. It throws if it failed, or if its outcome stays unknown. */
  async outcome(): Promise<'confirmed' | 'expired'> {
    const [{ signature }, deadline] = [this, Date.now() + PATIENCE_MS];
    await this.#submit();
    for (let polls = 1; ; polls++) {
      const isLast = Date.now() > deadline;
      const resends = isLast || polls % POLLS_A_RESEND === 0;
      const status = await this.#status(resends).catch(() => null);
      if (status === 'expired') return status;
      if (status?.confirmationStatus === 'confirmed' || status?.confirmationStatus === 'finalized') {
        if (status.err) throw kit.getSolanaErrorFromTransactionError(status.err);
        return 'confirmed';
      }
      if (isLast) break;
      if (resends && !status) await this.#submit();
      await pause();
    }
    const words = `The RPC node does not say what became of transaction ${signature}. Check it before trying again`;
    throw new BallastError('OutcomeUnknown', words, { signature });
  }

  /** Only a node's own refusal proves that nothing was sent. After a lost answer the transaction may still land. */
  async #submit(): Promise<void> {
    const [wire, skipPreflight] = [kit.getBase64EncodedWireTransaction(this.transaction), this.#mayHaveLeft];
    try {
      await ask(
        this.rpc.sendTransaction(wire, { encoding: 'base64', preflightCommitment: 'confirmed', skipPreflight }),
      );
    } catch (error) {
      if (!skipPreflight && kit.isSolanaError(error) && REFUSALS.includes(error.context.__code)) {
        // A node that lags says this of a new blockhash too.
        if (kit.isSolanaError(error.cause, kit.SOLANA_ERROR__TRANSACTION_ERROR__BLOCKHASH_NOT_FOUND)) return;
        if (!kit.isSolanaError(error.cause, kit.SOLANA_ERROR__TRANSACTION_ERROR__ALREADY_PROCESSED)) throw error;
      }
    }
    this.#mayHaveLeft = true;
  }

  /** It has expired if a node that has seen a finalized block past its last one does not know it. */
  async #status(checksExpiry: boolean) {
    const { rpc, signature, lifetime } = this;
    const pastAt = checksExpiry && lifetime ? await this.#slotPast(lifetime).catch(() => null) : null;
    let found = await ask(rpc.getSignatureStatuses([signature]));
    if (found.value[0] || !lifetime || pastAt === null) return found.value[0] ?? null;
    if (found.context.slot >= lifetime.slot + REMEMBERED_SLOTS) {
      const searched = ask(rpc.getSignatureStatuses([signature], { searchTransactionHistory: true }));
      // What every node refused needs no history, which not all of them keep.
      found = await (this.#mayHaveLeft ? searched : searched.catch(() => found));
    }
    return found.value[0] ?? (found.context.slot >= pastAt ? ('expired' as const) : null);
  }

  /** A finalized slot after the blockhash's last block, once there is one. */
  async #slotPast({ lastValidBlockHeight }: Lifetime): Promise<bigint | null> {
    if ((await ask(this.rpc.getBlockHeight(FINALIZED))) <= lastValidBlockHeight) return null;
    // That answer names no slot. This one gives a slot and its height from one and the same node.
    const { context, value } = await ask(this.rpc.getLatestBlockhash(FINALIZED));
    return value.lastValidBlockHeight - BLOCKS_A_BLOCKHASH > lastValidBlockHeight ? context.slot : null;
  }
}

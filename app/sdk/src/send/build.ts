// From instructions to a transaction message that its payer can sign.
import * as kit from '@solana/kit';
import type { Instruction, TransactionSigner } from '@solana/kit';
import { BallastError } from '../errors.js';
import { signsVersion } from '../signer.js';

export interface SendOptions {
  /** Version 1 holds 4,096 bytes instead of 1,232. 0 unless given. A wallet that lacks it gets an older one. */
  version?: 0 | 1;
  computeUnits?: number;
  /** Millionths of a lamport a compute unit. */
  computeUnitPrice?: bigint;
}

const COMPUTE_UNITS = 300_000;
/** Version 1 must state it, and the program's own bytecode counts. */
const LOADED_BYTES = 8 * 1024 * 1024;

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

/** As `buildTransaction`, in an older version if the payer's wallet does not sign the one asked for. */
export function buildSignable(payer: TransactionSigner, instructions: Instruction[], options: SendOptions) {
  const { version = 0 } = options;
  if (signsVersion(payer, version)) return buildTransaction(payer, instructions, options);
  try {
    const message = buildTransaction(payer, instructions, { ...options, version: 0 });
    return signsVersion(payer, 0) ? message : { ...message, version: 'legacy' as const };
  } catch (error) {
    if (version === 0 || !(error instanceof BallastError)) throw error;
    throw new BallastError('WalletUnsupported', `${error.message}: the wallet cannot sign version 1 transactions`);
  }
}

// What a wallet did to a transaction before it signed it.
import * as kit from '@solana/kit';
import type { Address, Transaction } from '@solana/kit';
import { BallastError, toBallastError } from '../errors.js';
import { ED25519_PROGRAM } from '../instructions/precompile.js';

/** How the program refuses an order whose signature is not at the place that it names. */
const MISPLACED = ['SignatureMissing', 'SignedMessageMismatch', 'WrongSigner'];

export function outline({ messageBytes }: Transaction) {
  const message = kit.getCompiledTransactionMessageDecoder().decode(messageBytes);
  const places =
    message.version === 1
      ? message.instructionHeaders.map(({ programAccountIndex }) => programAccountIndex)
      : message.instructions.map(({ programAddressIndex }) => programAddressIndex);
  const programs = places.map((place) => message.staticAccounts[place] as Address);
  return { version: message.version, blockhash: message.lifetimeToken, programs };
}

function failedInstruction(error: unknown): number | undefined {
  if (kit.isSolanaError(error) && 'index' in error.context) return Number(error.context.index);
  return error instanceof Error ? failedInstruction(error.cause) : undefined;
}

/** Names the wallet as the cause where it is. Another program's error numbers would otherwise read as Ballast's. */
export function explainFailure(cause: unknown, built: Transaction, signed: Transaction): BallastError {
  const [error, before, after] = [toBallastError(cause), outline(built).programs, outline(signed).programs];
  const program = after[failedInstruction(cause) ?? -1];
  if (program && !before.includes(program)) {
    const words = `An instruction that the wallet added, for the program ${program}, failed. Try again`;
    return new BallastError('TransactionChanged', words, { cause });
  }
  const moved = before.some((known, place) => known === ED25519_PROGRAM && after[place] !== known);
  if (!moved || !MISPLACED.includes(error.code)) return error;
  const words =
    'The wallet put instructions of its own ahead of the signatures that this transaction carries. ' +
    'Trade with an order instead, or sign with a delegate key';
  return new BallastError('TransactionChanged', words, { cause });
}

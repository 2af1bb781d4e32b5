// The instructions that announce, apply and cancel a change. The exchange's authority signs and pays.
import type { Instruction, TransactionSigner } from '@solana/kit';
import type { Ballast } from '../ballast.js';
import * as chain from '../generated/index.js';
import { applyingInstruction } from './planner.js';
import { readListings } from './present.js';

async function announced(ballast: Ballast, authority: TransactionSigner, id: bigint) {
  const exchange = ballast.exchange.address;
  return { authority, exchange, proposal: await ballast.addresses.proposal(exchange, id) };
}

/** The proposal's id is the exchange's `proposalCount`. */
export async function proposeChange(
  ballast: Ballast,
  authority: TransactionSigner,
  change: chain.Change,
): Promise<Instruction> {
  const id = ballast.exchange.proposalCount;
  return chain.getProposeChangeInstruction(
    { ...(await announced(ballast, authority, id)), id, change },
    ballast.program,
  );
}

export async function cancelChange(ballast: Ballast, authority: TransactionSigner, id: bigint): Promise<Instruction> {
  return chain.getCancelChangeInstruction(await announced(ballast, authority, id), ballast.program);
}

/** The instruction that applies proposal `id`, which holds `change`. */
export async function applyChange(
  ballast: Ballast,
  authority: TransactionSigner,
  id: bigint,
  change: chain.Change,
): Promise<Instruction> {
  const mints =
    change.__kind === 'CreateAsset' || change.__kind === 'CreateAssetWithDormantExtensions' ? [change.spec.mint] : [];
  return applyingInstruction(await readListings(ballast, mints), authority, id, change);
}

// Packing signatures for Solana's ed25519 precompile.
import { type Address, getAddressEncoder, getU16Encoder, type Instruction } from '@solana/kit';
import { type Bytes, concat } from '../bytes.js';
import type { SignedMessage } from '../signer.js';

export const ED25519_PROGRAM = 'Ed25519SigVerify111111111111111111111111111' as Address;
const SIGNATURES_AN_INSTRUCTION = 8;
const OWN_INSTRUCTION = 0xffff;
const HEADER_BYTES = 2;
const ENTRY_BYTES = 14;

type Proof = SignedMessage & { signer: Address };

/** Where `precompileInstructions` puts the signature with this place in its list. */
export function signaturePlace(place: number): { instruction: number; entry: number } {
  return { instruction: Math.floor(place / SIGNATURES_AN_INSTRUCTION), entry: place % SIGNATURES_AN_INSTRUCTION };
}

function pack(proofs: Proof[]): Instruction {
  const [payload, keys] = [[] as Bytes[], new Map<Address, number>()];
  let end = HEADER_BYTES + proofs.length * ENTRY_BYTES;
  const add = (bytes: Bytes): number => {
    payload.push(bytes);
    end += bytes.length;
    return end - bytes.length;
  };
  const entries = proofs.flatMap(({ signer, signature, message }) => {
    // A market maker's several orders share one copy of its key.
    const key = keys.get(signer) ?? add(getAddressEncoder().encode(signer));
    keys.set(signer, key);
    return [add(signature), OWN_INSTRUCTION, key, OWN_INSTRUCTION, add(message), message.length, OWN_INSTRUCTION];
  });
  const offsets = entries.map((number) => getU16Encoder().encode(number));
  return { programAddress: ED25519_PROGRAM, data: concat([proofs.length, 0], ...offsets, ...payload) };
}

/** They must be the first instructions of their transaction. */
export function precompileInstructions(proofs: Proof[]): Instruction[] {
  const instructions = [];
  for (let start = 0; start < proofs.length; start += SIGNATURES_AN_INSTRUCTION) {
    instructions.push(pack(proofs.slice(start, start + SIGNATURES_AN_INSTRUCTION)));
  }
  return instructions;
}

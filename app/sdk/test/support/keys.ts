import { createKeyPairSignerFromPrivateKeyBytes, getAddressEncoder, type KeyPairSigner } from '@solana/kit';
import { createHash } from 'node:crypto';

const seedOf = (name: string): Uint8Array => createHash('sha256').update(`ballast test ${name}`).digest();

export function keyOf(name: string): Promise<KeyPairSigner> {
  return createKeyPairSignerFromPrivateKeyBytes(seedOf(name));
}

/** The 64 bytes of a Solana keypair file. */
export async function secretOf(name: string): Promise<number[]> {
  return [...seedOf(name), ...getAddressEncoder().encode((await keyOf(name)).address)];
}

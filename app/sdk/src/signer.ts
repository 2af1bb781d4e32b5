import {
  type Address,
  type KeyPairSigner,
  signBytes,
  type TransactionSigner,
  type TransactionVersion,
} from '@solana/kit';
import { utf8 } from './bytes.js';
import { envelope, type EnvelopeVersion } from './order/message.js';

export interface SignedMessage {
  /** The exact bytes that were signed. */
  message: Uint8Array;
  signature: Uint8Array;
}

/** Signs orders, and a relayer's cancels. */
export interface MessageSigner {
  readonly address: Address;
  /** Signs ASCII text, bare or in an off-chain message envelope. */
  signText(text: string): Promise<SignedMessage>;
  /** If present, signs several texts under one approval. */
  signTexts?(texts: string[]): Promise<SignedMessage[]>;
  /** If present, orders are signed as their hash, which is the cheapest form to settle. */
  signHash?(hash: Uint8Array): Promise<SignedMessage>;
}

export type Signer = TransactionSigner & MessageSigner;

/** A signer that is a wallet says which versions of transaction it signs. Any other signs them all. */
export interface VersionedSigner {
  readonly address: Address;
  readonly transactionVersions?: readonly TransactionVersion[];
}

export function signsVersion({ transactionVersions }: VersionedSigner, version: TransactionVersion): boolean {
  return transactionVersions?.includes(version) ?? true;
}

export type OrderForm = 'hash' | 'text' | { envelope: EnvelopeVersion };

/** A key that the process holds: a bot's, or a delegate's. */
export function keySigner(key: KeyPairSigner, form: OrderForm = 'hash'): KeyPairSigner & MessageSigner {
  const sign = async (message: Uint8Array) => ({
    message,
    signature: await signBytes(key.keyPair.privateKey, message),
  });
  return {
    ...key,
    signText: (text) => sign(typeof form === 'string' ? utf8(text) : envelope(text, key.address, form.envelope)),
    ...(form === 'hash' && { signHash: sign }),
  };
}

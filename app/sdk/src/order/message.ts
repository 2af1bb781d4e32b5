// The forms in which an order may be signed: its hash, its text, and that text in an off-chain message envelope.
import { type Address, getAddressEncoder, getU16Encoder, getU64Encoder } from '@solana/kit';
import { NOBODY } from '../addresses.js';
import { type Bytes, concat, hex, sameBytes, sha256, utf8 } from '../bytes.js';
import { getOrderEncoder, type Order } from '../generated/index.js';
import type { Units } from '../units.js';
import { describeOrder } from './terms.js';

const ORDER_TAG = utf8('ballast:order:v1');
const ENVELOPE_PREFIX = concat([0xff], utf8('solana offchain'));
/** Version 0 names one of these. The text is both, and wallets differ in which they say. */
const FORMATS = { ascii: 0, utf8: 1 };
const APPLICATION_DOMAIN_BYTES = 32;

const key = (address: Address): Bytes => getAddressEncoder().encode(address);

/** Everything that an order's hash binds. */
export interface OrderBinding {
  /** The market's `orderDomain`. */
  domain: Bytes;
  account: Address;
  openedSlot: bigint;
  relayer: Address | null;
  order: Order;
}

/** Version 0 as the Solana command line writes it, version 0 in full, and version 1. */
export type EnvelopeVersion = 'cli' | 0 | 1;

/** The part of the hash that all of a market's orders share. The market stores it. */
export function orderDomain(program: Address, deployment: Bytes, market: Address): Promise<Uint8Array> {
  return sha256(ORDER_TAG, key(program), deployment, key(market));
}

export function orderHash({ domain, account, openedSlot, relayer, order }: OrderBinding): Promise<Uint8Array> {
  const terms = getOrderEncoder().encode(order);
  return sha256(domain, key(account), getU64Encoder().encode(openedSlot), key(relayer ?? NOBODY), terms);
}

/** What a wallet shows, and the program rebuilds. */
export function orderText(order: Order, market: Units, hash: Bytes): string {
  const { side, size, price } = describeOrder(order, market);
  return `Ballast: ${side} ${size} ${market.name} at ${price}, order ${hex(hash)}`;
}

/** Wraps ASCII text for `signer` alone. Only version 0 has a format, and only in full an application domain. */
export function envelope(
  text: string,
  signer: Address,
  version: EnvelopeVersion,
  applicationDomain: Bytes = new Uint8Array(APPLICATION_DOMAIN_BYTES),
  format: keyof typeof FORMATS = 'ascii',
): Uint8Array {
  const [body, signers] = [utf8(text), concat([1], key(signer))];
  const length = getU16Encoder().encode(body.length);
  if (version === 'cli') return concat(ENVELOPE_PREFIX, [0, FORMATS[format]], length, body);
  if (version === 0) return concat(ENVELOPE_PREFIX, [0], applicationDomain, [FORMATS[format]], signers, length, body);
  return concat(ENVELOPE_PREFIX, [1], signers, body);
}

/** Every message that the program takes for this text, given the application domain. */
export function readableForms(text: string, signer: Address, applicationDomain?: Bytes): Uint8Array[] {
  const formatted = (['cli', 0] as const).flatMap((version) =>
    (['ascii', 'utf8'] as const).map((format) => envelope(text, signer, version, applicationDomain, format)),
  );
  return [utf8(text), ...formatted, envelope(text, signer, 1)];
}

/** Whether the program takes `message` for this text: bare, or in an envelope for `signer` alone. */
export function isReadableForm(message: Bytes, text: string, signer: Address): boolean {
  const domainAt = ENVELOPE_PREFIX.length + 1;
  const domain = message.slice(domainAt, domainAt + APPLICATION_DOMAIN_BYTES);
  return readableForms(text, signer, domain).some((form) => sameBytes(form, message));
}

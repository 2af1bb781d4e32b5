// Pyth Lazer's signed prices, in a transaction that needs them.
import {
  AccountRole,
  type Address,
  getAddressDecoder,
  getBase64Encoder,
  getU32Decoder,
  type Instruction,
} from '@solana/kit';
import { getPostSignedPricesInstruction, type Oracle } from '../generated/index.js';
import { MarketInfo, type AssetInfo } from '../market.js';
import type { ExchangeReader, SignedPrices } from '../reader.js';
import { withRemaining } from './accounts.js';
import { precompileInstructions } from './precompile.js';

const LAZER = 3;
const STORAGE = '3rdJbqfnagQ4yx9HXJViD4zc4xpiSqmFsKpPuSCQVyQL' as Address;
const INSTRUCTIONS_SYSVAR = 'Sysvar1nstructions1111111111111111111111111' as Address;
/** A magic number, the signature, the key and the payload's length come before the payload. */
const [SIGNATURE_AT, KEY_AT, PAYLOAD_AT] = [4, 68, 102];

/** `null` for another kind of oracle. */
export function lazerFeed({ kind, source }: Oracle): number | null {
  return kind === LAZER ? getU32Decoder().decode(source) : null;
}

/** Two instructions that may go anywhere in a transaction, as long as they stay together. */
export function postSignedPrices(
  ballast: ExchangeReader,
  { message }: Pick<SignedPrices, 'message'>,
  priced: (MarketInfo | AssetInfo)[],
): Instruction[] {
  const bytes = getBase64Encoder().encode(message);
  const signer = getAddressDecoder().decode(bytes, KEY_AT);
  const proof = { signer, signature: bytes.slice(SIGNATURE_AT, KEY_AT), message: bytes.slice(PAYLOAD_AT) };
  const written = priced.flatMap((it) => (it instanceof MarketInfo ? [it.address, it.addresses.totals] : [it.address]));
  const post = getPostSignedPricesInstruction({ storage: STORAGE, instructions: INSTRUCTIONS_SYSVAR }, ballast.program);
  const remaining = written.map((address) => ({ address, role: AccountRole.WRITABLE }));
  return [...precompileInstructions([proof]), withRemaining(post, remaining)];
}

/** The market's newest price, unless the chain has a later one. Without one to be had, the chain's must do. */
export async function newerPrice(ballast: ExchangeReader, market: MarketInfo): Promise<Instruction[]> {
  const feed = lazerFeed(market.oracle);
  if (feed === null || market.state.priceFixed) return [];
  const messages = (await ballast.signedPrices?.().catch(() => null)) ?? [];
  const own = messages.find(({ feeds }) => feeds.length === 1 && feeds[0] === feed);
  return own && own.time >= market.state.index.publishedAt ? postSignedPrices(ballast, own, [market]) : [];
}

import type { Address } from '@solana/kit';
import { hex } from '../bytes.js';
import type { MarketInfo } from '../market.js';
import type { MessageSigner, SignedMessage } from '../signer.js';
import { type OrderBinding, orderHash, orderText } from './message.js';

/** An order that anyone, or its relayer, can fill. */
export interface SignedOrder extends Omit<OrderBinding, 'domain'>, SignedMessage {
  market: MarketInfo;
  /** In hex. */
  hash: string;
  signer: Address;
}

/** Signs an order in the signer's form. `Trader.signOrder` also chooses its nonce and epoch. */
export async function signOrder(
  signer: MessageSigner,
  market: MarketInfo,
  binding: Omit<OrderBinding, 'domain'>,
): Promise<SignedOrder> {
  const hash = await orderHash({ ...binding, domain: market.orderDomain });
  const signed = await (signer.signHash?.(hash) ?? signer.signText(orderText(binding.order, market, hash)));
  return { ...binding, ...signed, market, hash: hex(hash), signer: signer.address };
}

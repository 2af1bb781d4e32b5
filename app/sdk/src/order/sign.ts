import type { Address } from '@solana/kit';
import { hex } from '../bytes.js';
import { BallastError } from '../errors.js';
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

/** Signs orders in turn, or under one approval if the signer can. */
export async function signOrders(
  signer: MessageSigner,
  orders: (Omit<OrderBinding, 'domain'> & { market: MarketInfo })[],
): Promise<SignedOrder[]> {
  if (signer.signHash || !signer.signTexts) {
    const signed = [];
    for (const { market, ...binding } of orders) signed.push(await signOrder(signer, market, binding));
    return signed;
  }
  const hashed = await Promise.all(
    orders.map(async (order) => ({ ...order, hash: await orderHash({ ...order, domain: order.market.orderDomain }) })),
  );
  const messages = await signer.signTexts(hashed.map(({ order, market, hash }) => orderText(order, market, hash)));
  return hashed.map((order, place) => {
    const signed = messages[place];
    if (!signed) throw new BallastError('Rejected', 'The signer returned too few signatures');
    return { ...order, ...signed, hash: hex(order.hash), signer: signer.address };
  });
}

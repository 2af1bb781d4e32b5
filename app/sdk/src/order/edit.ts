// An edit is a new order under the old one's nonce, so the program counts the fills of both against its size.
import { U32_MAX } from '../decimal.js';
import { BallastError } from '../errors.js';
import type { MarketInfo } from '../market.js';
import type { Order } from '../api/index.js';
import type { PlaceRequest } from './conditions.js';
import { towardsTick } from './limits.js';
import { isTouched } from './stops.js';

export interface OrderEdit {
  price?: string;
  /** The new total, counting what has filled. */
  size?: string;
  /** The limit of a stop that trades at the market moves with it, unless `price` is given. */
  trigger?: string;
}

export function isEditable({ status, relayer, expiry, conditions }: Order): boolean {
  const isOpen = status === 'open' || status === 'untriggered';
  return isOpen && relayer !== null && BigInt(expiry) < U32_MAX && !conditions?.slices;
}

function movedTrigger(market: MarketInfo, order: Order, price: string) {
  const { side, trigger: old, conditions } = order;
  if (!old || conditions?.trail) throw new BallastError('InvalidOrder', 'This order has no fixed trigger to move');
  const [from, to] = [market.parsePrice(old.price), market.parsePrice(price)];
  if (from === to) return { trigger: old, limit: order.price };
  if (to === 0n) throw new BallastError('InvalidPrice', 'The trigger must be above 0');
  const trigger = { when: old.when, price };
  const waitsForEntry = conditions?.parent && order.remaining === '0';
  if (!waitsForEntry && isTouched(market, trigger)) {
    throw new BallastError('InvalidTrigger', `The trigger must be ${old.when} the mark price`);
  }
  const inProportion = towardsTick(market, side, (market.parsePrice(order.price) * to) / from);
  return { trigger, limit: order.immediate_or_cancel ? market.formatPrice(inProportion) : order.price };
}

/** The order that takes an open one's place. */
export function editedOrder(market: MarketInfo, order: Order, edit: OrderEdit): PlaceRequest {
  if (!isEditable(order)) throw new BallastError('InvalidOrder', 'This order cannot be edited');
  const { size = order.size } = edit;
  if (market.parseSize(size) <= market.parseSize(order.filled)) {
    throw new BallastError('OrderFilled', `The size must be more than the ${order.filled} that has filled`);
  }
  const { trigger, limit } =
    edit.trigger === undefined ? { ...order, limit: order.price } : movedTrigger(market, order, edit.trigger);
  const held = order.conditions;
  const signed = held?.trigger || held?.trail ? null : trigger;
  return {
    market: market.name,
    side: order.side,
    size,
    price: edit.price ?? limit,
    isolated: order.margin === 'isolated',
    leverage: order.leverage,
    reduceOnly: order.reduce_only,
    protective: order.protective,
    postOnly: order.post_only,
    fillOrKill: order.fill_or_kill,
    immediateOrCancel: order.immediate_or_cancel,
    trigger: signed ? (signed.when === 'above' ? { above: signed.price } : { below: signed.price }) : undefined,
    maxFee: order.max_fee,
    nonce: BigInt(order.nonce),
    expiry: order.expiry + 1,
    conditions: { ...held, trigger: held?.trigger && trigger, replaces: order.hash },
  };
}

/** An edit, after those that make an entry's exits grow with it. `open` is the account's open orders. */
export function editedWithExits(market: MarketInfo, order: Order, edit: OrderEdit, open: Order[]): PlaceRequest[] {
  const edited = editedOrder(market, order, edit);
  const [was, is] = [market.parseSize(order.size), market.parseSize(edited.size)];
  const isOutgrown = (size: bigint): boolean => was <= size && size < is;
  const exits = open.filter(
    ({ conditions, size }) => conditions?.parent === order.hash && isOutgrown(market.parseSize(size)),
  );
  return [...exits.map((exit) => editedOrder(market, exit, { size: edited.size })), edited];
}

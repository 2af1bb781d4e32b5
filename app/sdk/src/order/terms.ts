import type { Address } from '@solana/kit';
import { formatLeverage, formatRate, parseLeverage, parseRate, U32_MAX, U64_MAX, within } from '../decimal.js';
import type { Side } from '../engine.js';
import { BallastError } from '../errors.js';
import type { Order } from '../generated/index.js';
import type { MarketInfo, MarketRef } from '../market.js';
import type { Units } from '../units.js';

/** Bits of `Order.flags`. */
export const OrderFlags = {
  SELL: 1,
  ISOLATED: 1 << 1,
  REDUCE_ONLY: 1 << 2,
  POST_ONLY: 1 << 3,
  FILL_OR_KILL: 1 << 4,
  TRIGGER_ABOVE: 1 << 5,
  TRIGGER_BELOW: 1 << 6,
  PROTECTIVE: 1 << 7,
} as const;

const DEFAULT_LIFETIME = 86_400;

/** An order as a person states it. Numbers are decimal strings in whole units. */
export interface OrderRequest {
  market: MarketRef;
  side: Side;
  size: string;
  price: string;
  isolated?: boolean;
  /** Applies when the order opens or flips a position. The market's maximum unless given. */
  leverage?: string;
  reduceOnly?: boolean;
  /** Reduce-only, and forced trades do not void it, so a stop-loss outlives a partial liquidation. */
  protective?: boolean;
  postOnly?: boolean;
  fillOrKill?: boolean;
  /** Fills only while the mark is at or above, or at or below, this price. */
  trigger?: { above: string } | { below: string };
  /** Seconds until it expires. A day unless given. */
  lifetime?: number;
  /** The last Unix second at which it can fill, in place of a lifetime. */
  expiry?: number;
  /** The highest fee rate accepted. The market's present one unless given. */
  maxFee?: string;
  /** It then fills only in a transaction that this key signs. */
  relayer?: Address;
  nonce?: bigint;
}

/** An order's terms as a person reads them. */
export interface OrderDescription extends Required<Omit<OrderRequest, 'trigger' | 'lifetime' | 'expiry' | 'relayer'>> {
  market: string;
  trigger: { above: string } | { below: string } | undefined;
}

export function hasFlag(order: Order, flag: number): boolean {
  return (order.flags & flag) !== 0;
}

/** The 56 bytes of terms that a request stands for. */
export function toOrder(
  request: OrderRequest,
  market: MarketInfo,
  { nonce, epoch, now }: { nonce: bigint; epoch: number; now: bigint },
): Order {
  const { side, trigger, lifetime = DEFAULT_LIFETIME } = request;
  if (side !== 'buy' && side !== 'sell') {
    throw new BallastError('InvalidOrder', `The side must be "buy" or "sell", not ${JSON.stringify(side)}`);
  }
  if (!Number.isSafeInteger(lifetime) || lifetime <= 0) {
    throw new BallastError('InvalidOrder', 'The lifetime must be a positive whole number of seconds');
  }
  const { expiry = Number(now) + lifetime } = request;
  if (!Number.isInteger(expiry)) throw new BallastError('InvalidOrder', 'The expiry must be a whole Unix second');
  const switches: [boolean | undefined, number][] = [
    [side === 'sell', OrderFlags.SELL],
    [request.isolated, OrderFlags.ISOLATED],
    [request.reduceOnly, OrderFlags.REDUCE_ONLY],
    [request.protective, OrderFlags.PROTECTIVE],
    [request.postOnly, OrderFlags.POST_ONLY],
    [request.fillOrKill, OrderFlags.FILL_OR_KILL],
    [trigger && 'above' in trigger, OrderFlags.TRIGGER_ABOVE],
    [trigger && 'below' in trigger, OrderFlags.TRIGGER_BELOW],
  ];
  const { makerFee, takerFee } = market.state.params;
  return {
    price: market.parseOrderPrice(request.price),
    size: market.parseSize(request.size),
    trigger: trigger ? market.parsePrice('above' in trigger ? trigger.above : trigger.below) : 0n,
    nonce: within(nonce, 0n, U64_MAX, 'nonce'),
    expiry: Number(within(BigInt(expiry), 0n, U32_MAX, request.expiry === undefined ? 'lifetime' : 'expiry')),
    epoch,
    leverage: parseLeverage(request.leverage ?? '0'),
    maxFee: request.maxFee === undefined ? Math.max(makerFee, takerFee) : parseRate(request.maxFee),
    flags: switches.reduce((flags, [on, flag]) => (on ? flags | flag : flags), 0),
    reserved: 0,
  };
}

export function describeOrder(order: Order, market: Units): OrderDescription {
  const trigger = market.formatPrice(order.trigger);
  const below = hasFlag(order, OrderFlags.TRIGGER_BELOW) ? { below: trigger } : undefined;
  return {
    market: market.name,
    side: hasFlag(order, OrderFlags.SELL) ? 'sell' : 'buy',
    size: market.formatSize(order.size),
    price: market.formatPrice(order.price),
    isolated: hasFlag(order, OrderFlags.ISOLATED),
    leverage: formatLeverage(order.leverage),
    reduceOnly: hasFlag(order, OrderFlags.REDUCE_ONLY),
    protective: hasFlag(order, OrderFlags.PROTECTIVE),
    postOnly: hasFlag(order, OrderFlags.POST_ONLY),
    fillOrKill: hasFlag(order, OrderFlags.FILL_OR_KILL),
    trigger: hasFlag(order, OrderFlags.TRIGGER_ABOVE) ? { above: trigger } : below,
    maxFee: formatRate(order.maxFee),
    nonce: order.nonce,
  };
}

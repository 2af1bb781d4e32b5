// The limit price of an order that trades "at the market".
import { formatRate, parseRate, ten } from '../decimal.js';
import type { Side } from '../engine.js';
import { BallastError } from '../errors.js';
import type { MarketInfo } from '../market.js';

const WHOLE = ten(9);

/** The worst order price within `slippage` of `price`. The slippage is a ratio: '0.01' is 1%. */
export function withSlippage(market: MarketInfo, side: Side, price: bigint, slippage: string): bigint {
  const share = BigInt(parseRate(slippage));
  if (share < 0n || share > WHOLE / 2n) {
    throw new BallastError('InvalidNumber', `The slippage must be between 0 and 0.5, which is 50%, not ${slippage}`);
  }
  const worst = side === 'buy' ? price * (WHOLE + share) : price * (WHOLE - share) + WHOLE - 1n;
  return towardsTick(market, side, worst / WHOLE);
}

/** The nearest order price that is no worse for `side`, and is within the market's range. */
export function towardsTick(market: MarketInfo, side: Side, price: bigint): bigint {
  const { maxPrice } = market.state.spec;
  const bounded = price < maxPrice ? price : market.toTick(maxPrice, 'down');
  return market.toTick(bounded, side === 'buy' ? 'down' : 'up');
}

/** The most lots that one order may be for. */
export function largestOrder({ state }: MarketInfo): bigint {
  const bound = state.safeguards.maxSize;
  return bound !== 0n && bound < state.maxSize ? bound : state.maxSize;
}

/** For an order that may wait for months: twice the present fee, so that a small rise does not disable it. */
export function lastingMaxFee({ state: { params } }: MarketInfo): string {
  return formatRate(2 * Math.max(params.makerFee, params.takerFee, 0));
}

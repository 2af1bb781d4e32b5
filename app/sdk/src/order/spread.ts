// One size spread over prices, or over time.
import { BallastError } from '../errors.js';
import type { MarketInfo } from '../market.js';
import type { PlaceRequest } from './conditions.js';
import { withSlippage } from './limits.js';
import { STOP_SLIPPAGE } from './stops.js';
import type { OrderRequest } from './terms.js';

const MOST_RUNGS = 64;
const MOST_SLICES = 1000;
const LEAST_INTERVAL = 30;
const LONGEST_SLICING = 7 * 86_400;
/** For the last slice to settle. */
const SPARE_SECONDS = 60;

type Terms = Pick<OrderRequest, 'side' | 'size' | 'isolated' | 'leverage' | 'reduceOnly'>;

export interface LadderRequest extends Terms, Pick<OrderRequest, 'postOnly' | 'lifetime'> {
  from: string;
  to: string;
  count: number;
}

export interface SlicedRequest extends Terms {
  count: number;
  /** Seconds between slices. */
  interval: number;
  /** How far from the mark each slice may fill, as a ratio. 1% unless given. */
  slippage?: string;
  /** The worst price for any slice. 15% from the present mark unless given. */
  price?: string;
}

/** Throws unless the size makes `count` parts that the market takes. */
function checkParts(market: MarketInfo, { size, reduceOnly }: Terms, count: number, most: number, parts: string): void {
  if (!Number.isInteger(count) || count < 2 || count > most) {
    throw new BallastError('InvalidOrder', `The number of ${parts} must be a whole number from 2 to ${most}`);
  }
  const least = ((!reduceOnly && market.state.safeguards.minSize) || 1n) * BigInt(count);
  if (market.parseSize(size) < least) {
    throw new BallastError('InvalidSize', `${count} ${parts} need a size of at least ${market.formatSize(least)}`);
  }
}

/** Limit orders at even steps from one price to another. They sum to `size`, and the first take any odd lots. */
export function ladder(market: MarketInfo, { from, to, count, ...terms }: LadderRequest): PlaceRequest[] {
  checkParts(market, terms, count, MOST_RUNGS, 'orders');
  const [{ tick }, rungs, size] = [market.state, BigInt(count), market.parseSize(terms.size)];
  const first = market.parseOrderPrice(from);
  const ticks = (market.parseOrderPrice(to) - first) / tick;
  if ((ticks < 0n ? -ticks : ticks) < rungs - 1n) {
    throw new BallastError('InvalidPrice', `${from} and ${to} are too close for ${count} different prices`);
  }
  return Array.from({ length: count }, (_, place) => ({
    ...terms,
    market: market.name,
    price: market.formatPrice(first + ((ticks * BigInt(place)) / (rungs - 1n)) * tick),
    size: market.formatSize(size / rungs + (BigInt(place) < size % rungs ? 1n : 0n)),
  }));
}

/** One signed order that the relayer fills in equal slices, the first at once. */
export function slicedOrder(market: MarketInfo, request: SlicedRequest): PlaceRequest {
  const { count, interval, slippage = '0.01', price, ...terms } = request;
  checkParts(market, { ...terms, reduceOnly: false }, count, MOST_SLICES, 'slices');
  if (!Number.isInteger(interval) || interval < LEAST_INTERVAL) {
    throw new BallastError(
      'InvalidOrder',
      `Slices must be a whole number of seconds apart, at least ${LEAST_INTERVAL}`,
    );
  }
  if (count * interval > LONGEST_SLICING) throw new BallastError('InvalidOrder', 'The slices must end within 7 days');
  return {
    ...terms,
    market: market.name,
    price: price ?? market.formatPrice(withSlippage(market, terms.side, market.state.mark, STOP_SLIPPAGE)),
    lifetime: count * interval + SPARE_SECONDS,
    immediateOrCancel: true,
    conditions: { slices: { count, interval }, slippage },
  };
}

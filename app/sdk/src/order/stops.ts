// Orders that wait for the mark. The relayer holds the trigger, so that once it is touched the order stays triggered.
import { parseRate, ten } from '../decimal.js';
import type { Side } from '../engine.js';
import { BallastError } from '../errors.js';
import type { MarketInfo } from '../market.js';
import type { Trigger } from '../api/index.js';
import type { ConditionsRequest, PlaceRequest } from './conditions.js';
import { largestOrder, lastingMaxFee, withSlippage } from './limits.js';
import type { OrderRequest } from './terms.js';

/** Enough to fill after a gap of 10%, with room for the book's depth. */
export const STOP_SLIPPAGE = '0.15';
/** The expiry of an order that lasts as long as its position. It leaves room for edits, which each need a later one. */
export const NO_EXPIRY = 4_000_000_000;

const [LEAST_TRAIL, MOST_TRAIL] = [parseRate('0.001'), parseRate('0.5')];

interface StopTerms extends Pick<OrderRequest, 'side' | 'isolated' | 'leverage' | 'reduceOnly' | 'lifetime'> {
  /** A stop that only reduces may leave it out, and then follows the size of its position. */
  size?: string;
  /** How far past its trigger it may fill, as a ratio. 15% unless given. */
  slippage?: string;
}

export interface StopRequest extends StopTerms {
  trigger: { above: string } | { below: string };
  /** Once triggered it is a limit order at this price. Without it, it trades at the market. */
  price?: string;
}

/** How far a trailing stop stays behind the best mark: a price distance, or a ratio of that mark. */
export type Trail = ({ distance: string } | { share: string }) & {
  /** It starts to follow once the mark has reached this price. */
  activation?: string;
};

export interface Exits {
  takeProfit?: string;
  stopLoss?: string;
  trail?: Trail;
  slippage?: string;
}

export function isTouched(market: MarketInfo, { when, price }: Trigger, mark = market.state.mark): boolean {
  return when === 'above' ? mark >= market.parsePrice(price) : mark <= market.parsePrice(price);
}

function waitingOrder(market: MarketInfo, terms: StopTerms, conditions: ConditionsRequest) {
  const { side, size, isolated, leverage, reduceOnly, lifetime } = terms;
  const order = { market: market.name, side, isolated, leverage, lifetime };
  if (!reduceOnly) {
    if (size === undefined) throw new BallastError('InvalidSize', 'A stop that may open a position needs a size');
    return { ...order, size, reduceOnly: false, protective: false, conditions };
  }
  return {
    ...order,
    size: size ?? market.formatSize(largestOrder(market)),
    reduceOnly: true,
    protective: true,
    expiry: lifetime === undefined ? NO_EXPIRY : undefined,
    maxFee: lastingMaxFee(market),
    conditions: { ...conditions, position: true },
  };
}

/** A stop or a take-profit. One that is `reduceOnly` outlives liquidations, and ends with its position. */
export function stopOrder(market: MarketInfo, request: StopRequest): PlaceRequest {
  const { side, price, slippage = STOP_SLIPPAGE } = request;
  const trigger: Trigger =
    'above' in request.trigger
      ? { when: 'above', price: request.trigger.above }
      : { when: 'below', price: request.trigger.below };
  const order = waitingOrder(market, request, { trigger });
  if (price !== undefined) return { ...order, price, immediateOrCancel: false };
  const isLoss = (trigger.when === 'above') === (side === 'buy');
  const from = isLoss && isTouched(market, trigger) ? market.state.mark : market.parsePrice(trigger.price);
  return { ...order, price: market.formatPrice(withSlippage(market, side, from, slippage)), immediateOrCancel: true };
}

/** Where a trailing stop's trigger starts, when the best mark so far is `from` or its activation price. */
export function firstTrigger(market: MarketInfo, side: Side, trail: Trail, from = market.state.mark): bigint {
  const best = trail.activation === undefined ? from : market.parseOrderPrice(trail.activation);
  if ('share' in trail && (parseRate(trail.share) < LEAST_TRAIL || parseRate(trail.share) > MOST_TRAIL)) {
    throw new BallastError('InvalidConditions', 'A stop must trail by between 0.1% and 50%');
  }
  const gap = 'share' in trail ? (best * BigInt(parseRate(trail.share))) / ten(9) : market.parsePrice(trail.distance);
  if (gap === 0n || gap >= best) {
    throw new BallastError('InvalidConditions', 'A stop must trail by more than nothing, and less than the price');
  }
  return side === 'sell' ? best - gap : best + gap;
}

function trailingFrom(market: MarketInfo, request: StopTerms & { trail: Trail }, from: bigint): PlaceRequest {
  const { side, trail, slippage = STOP_SLIPPAGE } = request;
  const limit = withSlippage(market, side, firstTrigger(market, side, trail, from), slippage);
  const order = waitingOrder(market, request, { trail, slippage });
  return { ...order, price: market.formatPrice(limit), immediateOrCancel: true };
}

/** A stop whose trigger follows the mark's highest, for a sell, or its lowest, for a buy. */
export function trailingStop(market: MarketInfo, request: StopTerms & { trail: Trail }): PlaceRequest {
  return trailingFrom(market, request, market.state.mark);
}

/** The exits of what is bought or sold at `from`. Each must lie on its own side of that price. */
function exitOrders(market: MarketInfo, held: StopTerms, exits: Exits, from: bigint, what: string): PlaceRequest[] {
  const { takeProfit, stopLoss, trail, slippage } = exits;
  const isLong = held.side === 'buy';
  const terms: StopTerms = { ...held, side: isLong ? 'sell' : 'buy', reduceOnly: true, slippage };
  function exit(name: string, price: string, above: boolean): PlaceRequest {
    const when = above ? 'above' : 'below';
    if (market.parseOrderPrice(price) === 0n) throw new BallastError('InvalidPrice', `The ${name} must be above 0`);
    if (isTouched(market, { when, price }, from)) {
      throw new BallastError('InvalidTrigger', `The ${name} of a ${isLong ? 'long' : 'short'} must be ${when} ${what}`);
    }
    return stopOrder(market, { ...terms, trigger: above ? { above: price } : { below: price } });
  }
  const orders = [
    takeProfit !== undefined && exit('take-profit', takeProfit, isLong),
    stopLoss !== undefined && exit('stop-loss', stopLoss, !isLong),
    trail !== undefined && trailingFrom(market, { ...terms, trail }, from),
  ].filter((order) => order !== false);
  if (orders.length === 0) throw new BallastError('InvalidOrder', 'Give a take-profit, a stop-loss or a trail');
  return orders;
}

const tied = (orders: PlaceRequest[], ties: ConditionsRequest): PlaceRequest[] =>
  orders.map((order) => ({ ...order, conditions: { ...order.conditions, ...ties } }));

/** Exits that follow a position's size, or share `size` of it. The first to fill ends the others. */
export function positionExits(
  market: MarketInfo,
  { side, isolated }: { side: Side; isolated: boolean },
  { size, ...exits }: Exits & { size?: string },
): PlaceRequest[] {
  return tied(exitOrders(market, { side, isolated, size }, exits, market.state.mark, 'the mark price'), { group: 0 });
}

/** An entry, then exits that cover as much of it as has filled. */
export function bracket(market: MarketInfo, entry: PlaceRequest, exits: Exits): PlaceRequest[] {
  const { side, isolated, size, conditions } = entry;
  if (entry.reduceOnly || entry.protective) {
    throw new BallastError('InvalidOrder', 'An order that only reduces a position takes no exits');
  }
  // It fills near its trigger or the mark, unless its limit holds it back until the price is better.
  const near = conditions?.trigger ? market.parsePrice(conditions.trigger.price) : market.state.mark;
  const limit = market.parseOrderPrice(entry.price);
  const from = (side === 'buy') === limit < near ? limit : near;
  const orders = exitOrders(market, { side, isolated, size }, exits, from, 'its entry price');
  return [entry, ...tied(orders, { parent: 0, group: 1 })];
}

// From the form and the book to the order to sign, and the fill to expect.
import {
  type api,
  bracket,
  firstTrigger,
  formatDecimal,
  ladder,
  largestOrder,
  type MarketInfo,
  parseDecimal,
  type PlaceRequest,
  type PreviewRequest,
  type Side,
  slicedOrder,
  stopOrder,
  trailingStop,
  withSlippage,
} from '@ballast/sdk';
import { sizeRefusal } from '../market/rules';
import { type Draft, takesExits, typed } from './draft';

export interface Plan {
  order: PlaceRequest;
  /** Sent together with it: its exits, or the rest of a ladder. */
  others?: PlaceRequest[];
  /** The same order at the price, and the mark, at which it is likely to fill. */
  expected: PreviewRequest;
  /** Whether it trades at once, so that what the engine refuses now is final. */
  immediate: boolean;
  warning?: string;
}

/** Long enough to read and approve on a hardware wallet. */
const IMMEDIATE_SECONDS = 300;

export const PAST_LIQUIDATION = 'The position would be liquidated before the price reaches this stop-loss';

/** A percentage of at most 50 as the SDK's ratio. `what` names it in the error. */
export function ratioOf(percent: string, what: string): string {
  const points = parseDecimal(percent, 2, what);
  if (points < 0n || points > 5000n) throw new Error(`The ${what} must be between 0% and 50%`);
  return formatDecimal(points, 4);
}

export const percentOf = (ratio: string): string => formatDecimal(parseDecimal(ratio, 9), 7);

/** The worst price on the tick that is within `slippage` percent of `price`. */
export function slipped(market: MarketInfo, side: Side, price: bigint, slippage: string): bigint {
  return withSlippage(market, side, price, ratioOf(slippage, 'slippage'));
}

/** For a position on `side`. It only decides on a warning, so floats will do. */
export function isPastLiquidation(side: Side, stopLoss?: string, liquidation?: string | null): boolean {
  if (!stopLoss || !liquidation) return false;
  return side === 'buy' ? Number(stopLoss) <= Number(liquidation) : Number(stopLoss) >= Number(liquidation);
}

/** The average price of `notional`, on the tick that is worse for the trader. */
export function averagePrice(market: MarketInfo, side: Side, notional: bigint, size: bigint): string {
  const isBuy = side === 'buy';
  return market.formatPrice(market.toTick((notional + (isBuy ? size - 1n : 0n)) / size, isBuy ? 'up' : 'down'));
}

/** How much of `size` the opposite side of the book fills within `limit`, and for what. */
function sweep(market: MarketInfo, side: Side, levels: api.Level[], size: bigint, limit: bigint) {
  let [filled, notional] = [0n, 0n];
  for (const level of levels) {
    const [price, offered] = [market.parsePrice(level.price), market.parseSize(level.size)];
    if (side === 'buy' ? price > limit : price < limit) break;
    const taken = offered < size - filled ? offered : size - filled;
    [filled, notional] = [filled + taken, notional + taken * price];
  }
  return { filled, notional };
}

type Terms = Omit<PlaceRequest, 'price'>;

type Book = Pick<api.Book, 'bids' | 'asks'>;

/** A stop that only reduces lasts as long as its position. */
const stopTerms = (terms: Terms) => ({ ...terms, lifetime: terms.reduceOnly ? undefined : terms.lifetime });

function planTriggered(draft: Draft, market: MarketInfo, terms: Terms): Plan {
  const [trigger, { mark }] = [market.parseOrderPrice(draft.trigger), market.state];
  const above = (draft.type === 'stop') === (draft.side === 'buy');
  if (above ? trigger <= mark : trigger >= mark) {
    const name = `${draft.type === 'stop' ? 'stop' : 'take-profit'} to ${draft.side}`;
    throw new Error(`A ${name} needs a trigger ${above ? 'above' : 'below'} the mark price`);
  }
  const [at, price] = [market.formatPrice(trigger), typed(draft.price)];
  const limit = price === undefined ? { slippage: ratioOf(draft.slippage, 'slippage') } : { price };
  const order = stopOrder(market, { ...stopTerms(terms), ...limit, trigger: above ? { above: at } : { below: at } });
  return { order, expected: { ...order, price: price ?? at, mark: at }, immediate: false };
}

function planTrailing(draft: Draft, market: MarketInfo, terms: Terms): Plan {
  const trail = { share: ratioOf(draft.trail, 'trail'), activation: typed(draft.trigger) };
  const isSell = draft.side === 'sell';
  if (trail.activation && isSell === market.parseOrderPrice(trail.activation) < market.state.mark) {
    throw new Error(`A trailing stop to ${draft.side} starts ${isSell ? 'above' : 'below'} the mark price, or now`);
  }
  const order = trailingStop(market, { ...stopTerms(terms), trail, slippage: ratioOf(draft.slippage, 'slippage') });
  const price = averagePrice(market, draft.side, firstTrigger(market, draft.side, trail), 1n);
  return { order, expected: { ...order, price, mark: price }, immediate: false };
}

function planLadder(draft: Draft, market: MarketInfo, terms: Terms, levels: api.Level[]): Plan {
  const rungs = ladder(market, { ...terms, from: draft.price, to: draft.lastPrice, count: Number(draft.count) });
  const prices = rungs.map(({ price }) => market.parsePrice(price));
  const notional = rungs.reduce((sum, { size, price }) => sum + market.parseSize(size) * market.parsePrice(price), 0n);
  const price = averagePrice(market, draft.side, notional, market.parseSize(draft.size));
  const crossing = prices.filter((limit) => sweep(market, draft.side, levels, 1n, limit).filled > 0n).length;
  return {
    order: rungs[0] as PlaceRequest,
    others: rungs.slice(1),
    expected: { ...terms, price, mark: price, postOnly: crossing === 0 },
    immediate: false,
    warning: crossing > 0 ? `${crossing} of the ${rungs.length} orders would trade at once` : undefined,
  };
}

function planSliced(draft: Draft, market: MarketInfo, terms: Terms): Plan {
  const timing = { count: Number(draft.count), interval: Number(draft.interval) };
  const limits = { slippage: ratioOf(draft.slippage, 'slippage'), price: typed(draft.price) };
  const [order, { mark }] = [slicedOrder(market, { ...terms, ...timing, ...limits }), market.state];
  const isHeldBack = (draft.side === 'buy') === market.parseOrderPrice(order.price) < mark;
  const price = isHeldBack ? order.price : averagePrice(market, draft.side, mark, 1n);
  const warning = isHeldBack ? 'No slice fills until the price comes to the limit' : undefined;
  return { order, expected: { ...order, price, mark: price }, immediate: false, warning };
}

function marketLimit(market: MarketInfo, side: Side, best: string | null | undefined, slippage: string): bigint {
  if (!best)
    throw new Error(`Nobody is ${side === 'buy' ? 'selling' : 'buying'} right now. Place a limit order instead`);
  return slipped(market, side, market.parsePrice(best), slippage);
}

/** The form's size in lots. Throws, in plain words, if the market takes no order of it. */
export function orderSize({ size: text, reduceOnly }: Draft, market: MarketInfo): bigint {
  const size = market.parseSize(text);
  const refusal = sizeRefusal(market, size, reduceOnly) ?? (size === 0n && `The smallest size is ${market.lot}`);
  if (refusal) throw new Error(refusal);
  return size;
}

/** Reduce-only market orders for a whole position, which may be more than one order can be. */
export function closingOrders(
  market: MarketInfo,
  position: Pick<api.Position, 'side' | 'size' | 'margin'>,
  best: string | null,
  slippage: string,
): (PlaceRequest & { market: string })[] {
  const side: Side = position.side === 'long' ? 'sell' : 'buy';
  const price = market.formatPrice(marketLimit(market, side, best, slippage));
  const terms = { market: market.name, side, price, isolated: position.margin === 'isolated', reduceOnly: true };
  const most = largestOrder(market);
  const orders = [];
  for (let left = market.parseSize(position.size); left > 0n; left -= most) {
    const size = market.formatSize(left < most ? left : most);
    orders.push({ ...terms, size, immediateOrCancel: true, lifetime: IMMEDIATE_SECONDS });
  }
  return orders;
}

/** Throws, in plain words, if the form does not make an order. */
export function planOrder(draft: Draft, market: MarketInfo, book: Book): Plan {
  const plan = planEntry(draft, market, book);
  const exits = { takeProfit: typed(draft.takeProfit), stopLoss: typed(draft.stopLoss) };
  if (!takesExits(draft) || !draft.withExits || !(exits.takeProfit ?? exits.stopLoss)) return plan;
  return { ...plan, others: bracket(market, plan.order, exits).slice(1) };
}

function planEntry(draft: Draft, market: MarketInfo, book: Book): Plan {
  const { side, leverage, reduceOnly } = draft;
  const [isolated, lifetime] = [draft.margin === 'isolated', Number(draft.lifetime)];
  const terms = { market: market.name, side, size: draft.size, isolated, leverage, reduceOnly, lifetime };
  const levels = side === 'buy' ? book.asks : book.bids;
  const size = orderSize(draft, market);
  if (draft.type === 'stop' || draft.type === 'take_profit') return planTriggered(draft, market, terms);
  if (draft.type === 'trailing') return planTrailing(draft, market, terms);
  if (draft.type === 'ladder') return planLadder(draft, market, terms, levels);
  if (draft.type === 'sliced') return planSliced(draft, market, terms);

  const execution = draft.type === 'market' ? 'immediate' : draft.execution;
  const limit =
    draft.type === 'market'
      ? marketLimit(market, side, levels[0]?.price, draft.slippage)
      : market.parseOrderPrice(draft.price);
  const { filled, notional } = sweep(market, side, levels, size, limit);
  const [postOnly, fillOrKill] = [execution === 'post_only', execution === 'fill_or_kill'];
  const order = { ...terms, price: market.formatPrice(limit), postOnly, fillOrKill };

  if (execution === 'immediate' || fillOrKill) {
    const fills = market.formatSize(filled);
    if (filled === 0n) throw new Error('Nothing on the book is within that price');
    if (fillOrKill && filled < size) throw new Error(`The book has only ${fills} within that price`);
    // The bounds are on the order, which may fill for less. The engine previews only one that it would take.
    const previewed = sizeRefusal(market, filled, reduceOnly)
      ? market.formatSize(market.state.safeguards.minSize)
      : fills;
    return {
      order: { ...order, immediateOrCancel: !fillOrKill, lifetime: IMMEDIATE_SECONDS },
      expected: { ...order, size: previewed, price: averagePrice(market, side, notional, filled) },
      immediate: true,
      warning: filled < size ? `The book has only ${fills} within the limit. The rest will be cancelled` : undefined,
    };
  }
  if (filled === 0n) return { order, expected: { ...order, postOnly: true, mark: order.price }, immediate: false };
  if (postOnly) throw new Error('At that price a post-only order would trade at once');
  const price = averagePrice(market, side, notional + (size - filled) * limit, size);
  return { order, expected: { ...order, price }, immediate: true };
}

// From the form and the book to the order to sign, and the fill to expect.
import {
  type api,
  type MarketInfo,
  parseDecimal,
  type PlaceRequest,
  type PreviewRequest,
  type Side,
} from '@ballast/sdk';
import { sizeRefusal } from '../market/rules';
import { type Draft, isTriggered } from './draft';

export interface Plan {
  order: PlaceRequest;
  /** The same order at the price, and the mark, at which it is likely to fill. */
  expected: PreviewRequest;
  /** Whether it trades at once, so that what the engine refuses now is final. */
  immediate: boolean;
  warning?: string;
}

/** Long enough to read and approve on a hardware wallet. */
const IMMEDIATE_SECONDS = 300;
const WHOLE = 10_000n;

/** The worst price on the tick that is within `slippage` percent of `price`. */
export function slipped(market: MarketInfo, side: Side, price: bigint, slippage: string): bigint {
  const points = parseDecimal(slippage, 2, 'slippage');
  if (points < 0n || points > WHOLE / 2n) throw new Error('The slippage must be between 0% and 50%');
  return side === 'buy'
    ? market.toTick((price * (WHOLE + points)) / WHOLE, 'down')
    : market.toTick((price * (WHOLE - points) + WHOLE - 1n) / WHOLE, 'up');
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

function planTriggered(draft: Draft, market: MarketInfo, terms: Terms): Plan {
  const [trigger, { mark }] = [market.parseOrderPrice(draft.trigger), market.state];
  const above = (draft.type === 'stop') === (draft.side === 'buy');
  if (above ? trigger <= mark : trigger >= mark) {
    const name = `${draft.type === 'stop' ? 'stop' : 'take-profit'} to ${draft.side}`;
    throw new Error(`A ${name} needs a trigger ${above ? 'above' : 'below'} the mark price`);
  }
  const atMarket = draft.price.trim() === '';
  const price = atMarket ? market.formatPrice(slipped(market, draft.side, trigger, draft.slippage)) : draft.price;
  const when = above ? { above: draft.trigger } : { below: draft.trigger };
  // An exit must still be there after a partial liquidation, which voids other orders.
  const order = { ...terms, price, trigger: when, immediateOrCancel: atMarket, protective: draft.reduceOnly };
  return {
    order,
    expected: { ...order, price: atMarket ? draft.trigger : price, mark: draft.trigger },
    immediate: false,
  };
}

function marketLimit({ side, slippage }: Draft, market: MarketInfo, [best]: api.Level[]): bigint {
  if (!best)
    throw new Error(`Nobody is ${side === 'buy' ? 'selling' : 'buying'} right now. Place a limit order instead`);
  return slipped(market, side, market.parsePrice(best.price), slippage);
}

/** The form's size in lots. Throws, in plain words, if the market takes no order of it. */
export function orderSize({ size: text, reduceOnly }: Draft, market: MarketInfo): bigint {
  const size = market.parseSize(text);
  const refusal = sizeRefusal(market, size, reduceOnly) ?? (size === 0n && `The smallest size is ${market.lot}`);
  if (refusal) throw new Error(refusal);
  return size;
}

/** Throws, in plain words, if the form does not make an order. */
export function planOrder(draft: Draft, market: MarketInfo, book: Pick<api.Book, 'bids' | 'asks'>): Plan {
  const { side, leverage, reduceOnly } = draft;
  const size = orderSize(draft, market);
  const [isolated, lifetime] = [draft.margin === 'isolated', Number(draft.lifetime)];
  const terms = { market: market.name, side, size: draft.size, isolated, leverage, reduceOnly, lifetime };
  if (isTriggered(draft.type)) return planTriggered(draft, market, terms);

  const levels = side === 'buy' ? book.asks : book.bids;
  const execution = draft.type === 'market' ? 'immediate' : draft.execution;
  const limit = draft.type === 'market' ? marketLimit(draft, market, levels) : market.parseOrderPrice(draft.price);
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

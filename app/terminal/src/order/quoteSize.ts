// A size that was typed in the quote token.
import { type api, formatDecimal, type MarketInfo, parseDecimal } from '@ballast/sdk';
import { type Draft, typed } from './draft';

/** The price at which an order that waits is expected to trade. */
function waitingPrice({ type, price, lastPrice, trigger }: Draft, market: MarketInfo): bigint {
  if (type === 'ladder') return (market.parsePrice(price) + market.parsePrice(lastPrice) + 1n) / 2n;
  const named = { limit: price, stop: typed(price) ?? trigger, take_profit: typed(price) ?? trigger }[type as string];
  return named === undefined ? market.state.mark : market.parsePrice(named);
}

/** The lots that `amount` buys or sells, level by level. What is beyond the book counts at its last price. */
function lotsOnBook(market: MarketInfo, levels: api.Level[], amount: bigint): bigint {
  let [lots, left, price] = [0n, amount, market.state.mark];
  for (const level of levels) {
    const offered = market.parseSize(level.size);
    price = market.parsePrice(level.price);
    if (offered * price >= left) break;
    [lots, left] = [lots + offered, left - offered * price];
  }
  return lots + left / price;
}

/** The draft with its size in the base token: the most whole lots that the typed amount pays for. */
export function inBase(draft: Draft, market: MarketInfo, book: Pick<api.Book, 'bids' | 'asks'>): Draft {
  if (!draft.inQuote) return draft;
  const { quoteDecimals } = market.state.spec;
  const [amount, price] = [parseDecimal(draft.size, quoteDecimals, 'size'), waitingPrice(draft, market)];
  if (price === 0n) throw new Error('The price must be above 0');
  const levels = draft.side === 'buy' ? book.asks : book.bids;
  const lots = draft.type === 'market' ? lotsOnBook(market, levels, amount) : amount / price;
  if (lots <= 0n) throw new Error(`The smallest size, ${market.lot}, is worth ${formatDecimal(price, quoteDecimals)}`);
  return { ...draft, inQuote: false, size: market.formatSize(lots) };
}

import { type api, isolatedState } from '@ballast/sdk';
import * as format from '../lib/format';
import { BLANK } from '../order/draft';
import { averagePrice, slipped } from '../order/plan';
import { type Situation, type Ticket, writeTicket } from '../order/ticket';

export type Closing = Omit<Ticket, 'preview' | 'size'> & { fee: bigint };

/** A reduce-only market order, or a trade with the desk for a position that was opened there. */
export function writeClosing(
  position: api.Position,
  terms: { size: string; slippage: string },
  situation: Situation,
): Closing {
  const { ballast, view, book } = situation;
  const market = ballast.market(position.market);
  const [side, size] = [position.side === 'long' ? 'sell' : 'buy', market.parseSize(terms.size)] as const;
  if (size > market.parseSize(position.size)) throw new Error(`The position is only ${position.size}`);

  if (!position.at_desk) {
    const draft = { ...BLANK, ...terms, side, margin: position.margin, leverage: '0', reduceOnly: true };
    const ticket = writeTicket(draft, situation);
    return { ...ticket, fee: ticket.preview.fee };
  }
  const notional = ballast.engine.quoteClose(market.state, isolatedState(view, market), size, ballast.now);
  const price = averagePrice(market, side, notional, size);
  const limit = slipped(market, side, market.parsePrice(price), terms.slippage);
  const send: Closing['send'] = (_, owner) =>
    owner.closeAtDesk(market, { size, limit }).then(() => `Closed ${terms.size} ${market.name} at the desk`);
  const best = (side === 'sell' ? book.bids : book.asks)[0]?.price;
  const isBetter =
    best !== undefined &&
    (side === 'sell'
      ? market.parsePrice(best) > market.parsePrice(price)
      : market.parsePrice(best) < market.parsePrice(price));
  const warning = isBetter
    ? `The book ${side === 'sell' ? 'bids' : 'asks'} ${format.price(best, market)}, but this position closes only at the desk, ` +
      'because its entry price holds interest on its margin that the desk must settle. ' +
      `To offset it on the book instead, ${side} as much in cross margin and hold both until expiry.`
    : undefined;
  return { price, fee: 0n, warning, send };
}

// An order that is ready to sign, with the engine's preview of it.
import type { AccountView, api, Ballast, PositionView, Preview, Side, Trader } from '@ballast/sdk';
import { relayer } from '../data/relayer';
import { attempt } from '../lib/attempt';
import { describeHold, withinLargest } from '../market/rules';
import type { SignerFor } from '../wallet/oneClick';
import { announcePlaced } from './announce';
import type { Draft } from './draft';
import { averagePrice, orderSize, planOrder, slipped } from './plan';

export interface Ticket {
  preview: Preview;
  /** The expected average price. */
  price: string;
  /** Why it cannot be sent. */
  problem?: string;
  warning?: string;
  /** A transaction is the `owner`'s to sign, since the delegate has no SOL to pay for one. */
  send(signer: SignerFor, owner: Trader): Promise<string | void>;
}

export interface Situation {
  ballast: Ballast;
  view: AccountView | null;
  market: string;
  book: Pick<api.Book, 'bids' | 'asks'>;
}

function refusalOf({ refusal, notional }: Preview, side: Side, { ballast, market }: Situation): string | undefined {
  const { now } = ballast;
  const hold = ballast
    .market(market)
    .gapHolds(now)
    .find((held) => held.side === side);
  if (refusal?.code === 'GapHold' && hold) return describeHold(hold, now);
  if (refusal?.code === 'IsolatedOnly') return `${market} takes only isolated positions. Choose Isolated`;
  if (refusal?.code !== 'InsufficientMargin') return refusal?.message;
  // The SDK gives no cost if no deposit would help.
  if (notional === 0n) return 'At this price the position would start short of margin. Lower the leverage';
  return 'Not enough margin. Lower the size, raise the leverage or deposit more';
}

function bookTicket(draft: Draft, situation: Situation): Ticket {
  const { ballast, view, market, book } = situation;
  const { order, expected, immediate, warning } = planOrder(draft, ballast.market(market), book);
  const preview = ballast.preview(view, expected);
  const refusal = refusalOf(preview, draft.side, situation);
  // An order that waits uses no margin, and the account may have changed by the time that it fills.
  const isFinal = immediate || /^(Invalid|IsolatedOnly)/.test(preview.refusal?.code ?? '');
  return {
    preview,
    price: expected.price,
    problem: isFinal ? refusal : undefined,
    warning: isFinal ? warning : refusal && `As things stand it would not fill. ${refusal}`,
    send: async (signer) => announcePlaced(await relayer.placeOrder(await signer(order.lifetime), order)),
  };
}

/** The desk's price depends on the margin, so the margin is set at the mark and the preview is at that price. */
function deskTicket(draft: Draft, situation: Situation): Ticket {
  const [{ side, leverage, slippage }, { ballast, view, market: name }] = [draft, situation];
  const market = ballast.market(name);
  const size = orderSize(draft, market);
  const previewAt = (price: string): Preview =>
    ballast.preview(view, { market, side, size: draft.size, price, leverage, isolated: true, mark: price });
  const { margin } = previewAt(averagePrice(market, side, market.state.mark, 1n));
  const notional = ballast.engine.quoteOpen(market.state, { side, size, margin }, ballast.now);
  const price = averagePrice(market, side, notional, size);
  const [preview, limit] = [previewAt(price), slipped(market, side, market.parsePrice(price), slippage)];
  const isTaken = view?.positions.some((held) => held.isolated && held.market.id === market.id);
  return {
    preview: { ...preview, notional, fee: 0n },
    price,
    problem: isTaken ? 'Close your isolated position in this market first' : refusalOf(preview, side, situation),
    async send(_, owner) {
      await owner.openAtDesk(market, { side, size, margin: preview.margin, limit });
      return `${side === 'buy' ? 'Bought' : 'Sold'} ${draft.size} ${name} at the desk`;
    },
  };
}

export function writeTicket(draft: Draft, situation: Situation): Ticket {
  return draft.type === 'desk' ? deskTicket(draft, situation) : bookTicket(draft, situation);
}

/** The position that the order would change. */
export function heldPosition({ margin }: Draft, { view, market }: Situation): PositionView | undefined {
  return view?.positions.find((held) => held.market.name === market && held.isolated === (margin === 'isolated'));
}

/** The most lots that the engine accepts, found by bisection. */
export function largestSize(draft: Draft, situation: Situation): bigint {
  const { ballast } = situation;
  const market = ballast.market(situation.market);
  if (draft.reduceOnly) {
    const held = heldPosition(draft, situation);
    return held && held.side !== draft.side ? withinLargest(market, held.size) : 0n;
  }
  const smallest = market.state.safeguards.minSize || 1n;
  let [fits, tooMany] = [smallest - 1n, ballast.engine.maxSize(market.state.spec) + 1n];
  while (tooMany - fits > 1n) {
    const lots = (fits + tooMany) / 2n;
    const ticket = attempt(() => writeTicket({ ...draft, size: market.formatSize(lots) }, situation)).value;
    if (ticket && !ticket.problem && !ticket.warning) fits = lots;
    else tooMany = lots;
  }
  if (fits < smallest) return 0n;
  // A price that moves before the order is signed must not turn it into a refusal.
  const spared = fits - fits / 100n;
  return spared < smallest ? smallest : spared;
}

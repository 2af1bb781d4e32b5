// An order that is ready to sign, with the engine's preview of it.
import type { AccountView, api, Ballast, PositionView, Preview, Side, Trader } from '@ballast/sdk';
import { relayer } from '../data/relayer';
import { attempt } from '../lib/attempt';
import { describeHold, withinLargest } from '../market/rules';
import type { SignerFor } from '../wallet/oneClick';
import { announcePlaced } from './announce';
import { planDesk } from './desk';
import { type Draft, takesExits, typed } from './draft';
import { isPastLiquidation, PAST_LIQUIDATION, planOrder } from './plan';
import { inBase } from './quoteSize';
import { signingSpan } from './signing';

export interface Ticket {
  preview: Preview;
  /** In the base token. */
  size: string;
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
  if (refusal?.code === 'DeskPosition')
    return 'Your isolated position here was opened at the desk, and changes only there';
  if (refusal?.code !== 'InsufficientMargin') return refusal?.message;
  // The SDK gives no cost if no deposit would help.
  if (notional === 0n) return 'At this price the position would start short of margin. Lower the leverage';
  return 'Not enough margin. Lower the size, raise the leverage or deposit more';
}

function stopWarning(draft: Draft, { position }: Preview): string | undefined {
  const stopLoss = takesExits(draft) && draft.withExits ? typed(draft.stopLoss) : undefined;
  const liquidation = position?.market.formatFinePrice(position.liquidationPrice);
  return position?.side === draft.side && isPastLiquidation(draft.side, stopLoss, liquidation)
    ? PAST_LIQUIDATION
    : undefined;
}

function bookTicket(draft: Draft, situation: Situation): Ticket {
  const { ballast, view, market, book } = situation;
  const { order, others = [], expected, immediate, warning } = planOrder(draft, ballast.market(market), book);
  const preview = ballast.preview(view, expected);
  const refusal = refusalOf(preview, draft.side, situation);
  // An order that waits uses no margin, and the account may have changed by the time that it fills.
  const isFinal = immediate || /^(Invalid|IsolatedOnly|DeskPosition)/.test(preview.refusal?.code ?? '');
  const doubt = !isFinal && refusal ? `As things stand it would not fill. ${refusal}` : undefined;
  return {
    preview,
    size: draft.size,
    price: expected.price,
    problem: isFinal ? refusal : undefined,
    warning: doubt ?? warning ?? stopWarning(draft, preview),
    async send(signer) {
      const trader = await signer(signingSpan([order, ...others], ballast.now));
      if (others.length === 0) return announcePlaced(await relayer.placeOrder(trader, order));
      const placed = await relayer.placeTogether(trader, [order, ...others]);
      if (draft.type === 'ladder') return `${placed.length} orders placed`;
      announcePlaced(placed[0] as api.Order);
    },
  };
}

function deskTicket(draft: Draft, situation: Situation): Ticket {
  const { terms, preview, price } = planDesk(draft, situation);
  return {
    preview,
    size: draft.size,
    price,
    problem: refusalOf(preview, draft.side, situation),
    async send(_, owner) {
      await owner.openAtDesk(situation.market, terms);
      return `${draft.side === 'buy' ? 'Bought' : 'Sold'} ${draft.size} ${situation.market} at the desk`;
    },
  };
}

export function writeTicket(typedDraft: Draft, situation: Situation): Ticket {
  const draft = inBase(typedDraft, situation.ballast.market(situation.market), situation.book);
  return draft.type === 'desk' ? deskTicket(draft, situation) : bookTicket(draft, situation);
}

/** An order that only reduces takes the margin mode of the position that it can reduce, if there is just one. */
export function withHeldMargin(draft: Draft, situation?: Situation): Draft {
  const reducible = situation?.view?.positions.filter(
    ({ market, side }) => market.name === situation.market && side !== draft.side,
  );
  const [only, second] = draft.reduceOnly ? (reducible ?? []) : [];
  return only && !second ? { ...draft, margin: only.isolated ? 'isolated' : 'cross' } : draft;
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
  const parts = draft.type === 'ladder' || draft.type === 'sliced' ? Math.trunc(Number(draft.count)) : 1;
  const smallest =
    (market.state.safeguards.minSize || 1n) * BigInt(Number.isSafeInteger(parts) && parts > 0 ? parts : 1);
  const bare = { ...draft, inQuote: false, withExits: false };
  let [fits, tooMany] = [smallest - 1n, ballast.engine.maxSize(market.state.spec) + 1n];
  while (tooMany - fits > 1n) {
    const lots = (fits + tooMany) / 2n;
    const ticket = attempt(() => writeTicket({ ...bare, size: market.formatSize(lots) }, situation)).value;
    if (ticket && !ticket.problem && !ticket.warning) fits = lots;
    else tooMany = lots;
  }
  if (fits < smallest) return 0n;
  // A price that moves before the order is signed must not turn it into a refusal.
  const spared = fits - fits / 100n;
  return spared < smallest ? smallest : spared;
}

// A trade that opens, or adds to, an isolated position at a dated market's desk.
import { type AccountView, isolatedState, type MarketInfo, type Preview, type Side } from '@ballast/sdk';
import type { Draft } from './draft';
import { averagePrice, orderSize, slipped } from './plan';
import type { Situation } from './ticket';

export interface DeskPlan {
  terms: { side: Side; size: bigint; margin: bigint; limit: bigint };
  preview: Preview;
  price: string;
}

function checkHeld(view: AccountView | null, market: MarketInfo, side: Side): void {
  const held = view?.positions.find((position) => position.isolated && position.market.id === market.id);
  if (held && !held.atDesk) {
    throw new Error('Your isolated position here was opened on the book, so the desk cannot add to it. Close it first');
  }
  if (held && held.side !== side) {
    throw new Error(
      `You are ${held.side === 'buy' ? 'long' : 'short'} at the desk. Use Close on the position to reduce it`,
    );
  }
}

/** The desk's price depends on the margin, so the margin is set at the mark and the preview is at that price. */
export function planDesk(draft: Draft, { ballast, view, market: name }: Situation): DeskPlan {
  const [{ side, leverage, slippage }, market] = [draft, ballast.market(name)];
  const size = orderSize(draft, market);
  checkHeld(view, market, side);

  // The engine previews no order on a desk position, so the new lots are previewed alone and then joined to it.
  const others = view?.isolatedAccounts.filter((position) => position.market !== market.address) ?? [];
  const alone = view && { ...view, isolatedAccounts: others };
  const previewAt = (price: string): Preview =>
    ballast.preview(alone, { market, side, size: draft.size, price, leverage, isolated: true, mark: price });
  const quoted = previewAt(averagePrice(market, side, market.state.mark, 1n)).margin;
  const notional = ballast.engine.quoteOpen(market.state, { side, size, margin: quoted }, ballast.now);
  const price = averagePrice(market, side, notional, size);
  const preview = { ...previewAt(price), fee: 0n };
  if (preview.notional > 0n) preview.notional = notional;

  const { holding, ...held } = isolatedState(view, market);
  if (view && preview.position && holding.size > 0n) {
    const grown = { ...holding, size: holding.size + size, cost: holding.cost + notional };
    const joined = { ...held, holding: grown, margin: held.margin + preview.margin };
    const { health, positions } = ballast.engine.viewDomain(ballast.scene(view.account.state, joined, market));
    Object.assign(preview, { health, position: { ...preview.position, ...positions[0], health } });
  }
  const limit = slipped(market, side, market.parsePrice(price), slippage);
  return { terms: { side, size, margin: preview.margin, limit }, preview, price };
}

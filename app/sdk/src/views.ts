// An account's health and an order's preview. Every figure comes from the engine.
import type { Address } from '@solana/kit';
import { zeroed } from './bytes.js';
import type { DomainFigures, Health, OrderCost, PositionFigures } from './engine.js';
import { BallastError } from './errors.js';
import * as chain from './generated/index.js';
import type { MarketInfo } from './market.js';
import { freeNonces, chooseNonce } from './order/nonce.js';
import { type OrderRequest, toOrder } from './order/terms.js';
import type { Snapshot } from './snapshot.js';

export interface PositionView extends PositionFigures {
  market: MarketInfo;
  isolated: boolean;
  /** That of its domain: the cross account's, or its own. */
  health: Health;
}

export interface AccountView {
  address: Address;
  account: chain.MarginAccount;
  /** Its `Position` accounts, open or not. */
  isolatedAccounts: chain.Position[];
  cross: Health;
  /** The open ones, cross first. */
  positions: PositionView[];
}

export interface Preview extends OrderCost {
  /** The order's domain after the fill, unless it is refused. */
  health: Health | null;
  position: PositionView | null;
  /** Why the program would not fill it. With too little margin, the cost is still given. */
  refusal: BallastError | null;
}

/** An order. For one that waits, `mark` is the mark to assume when it fills; else it is the present one. */
export type PreviewRequest = OrderRequest & { mark?: string };

/** More than any order needs, and within the engine's range. */
const AMPLE_CASH = 2n ** 58n;

function positionViews(snapshot: Snapshot, { health, positions }: DomainFigures, isolated: boolean): PositionView[] {
  return positions.map((figures) => ({ ...figures, market: snapshot.market(figures.marketId), isolated, health }));
}

export function accountView(
  snapshot: Snapshot,
  address: Address,
  account: chain.MarginAccount,
  isolatedAccounts: chain.Position[],
): AccountView {
  const cross = snapshot.engine.viewDomain(snapshot.scene(account.state, null));
  const positions = positionViews(snapshot, cross, false);
  for (const { state } of isolatedAccounts.filter(({ state }) => state.holding.size > 0n)) {
    const scene = snapshot.scene(account.state, state, snapshot.market(state.holding.market));
    positions.push(...positionViews(snapshot, snapshot.engine.viewDomain(scene), true));
  }
  return { address, account, isolatedAccounts, cross: cross.health, positions };
}

/** An account's isolated position in a market, which is empty if it has none. */
export function isolatedState(view: AccountView | null, market: MarketInfo): chain.IsolatedState {
  const held = view?.isolatedAccounts.find((position) => position.market === market.address);
  if (held) return held.state;
  const empty = zeroed(chain.getIsolatedStateDecoder());
  return { ...empty, holding: { ...empty.holding, market: market.id } };
}

/**
 * The domains that have recovered and are still flagged bankrupt; `market` is `null` for the cross one. The flag's clock
 * runs on, so at the next deficit anyone could deleverage them, or take their assets, with no delay.
 */
export function staleFlags(view: AccountView): { market: MarketInfo | null; since: bigint }[] {
  const isolated = view.positions.filter(({ isolated }) => isolated);
  const domains = [
    { market: null, since: view.account.state.bankruptSince, health: view.cross },
    ...isolated.map(({ market, health }) => ({ market, since: isolatedState(view, market).bankruptSince, health })),
  ];
  const recovered = domains.filter(({ since, health }) => since !== 0n && health.status !== 'bankrupt');
  return recovered.map(({ market, since }) => ({ market, since }));
}

function fill(snapshot: Snapshot, view: AccountView | null, request: PreviewRequest, cash?: bigint): Preview {
  const [market, now] = [snapshot.market(request.market), snapshot.now];
  const account = view?.account.state ?? zeroed(chain.getAccountStateDecoder());
  const nonce = chooseNonce(freeNonces(account.orders), 0n);
  const order = toOrder(request, market, { nonce, epoch: account.orders.epoch, now });
  const isolated = request.isolated ? isolatedState(view, market) : null;
  const scene = snapshot.scene({ ...account, cash: cash ?? account.cash }, isolated, market);
  const mark = request.mark === undefined ? market.state.mark : market.parsePrice(request.mark);
  scene.markets = scene.markets.map((state) => (state.id === market.id ? { ...state, mark } : state));

  const venue = { marketId: market.id, openInterest: market.totals.openInterest, now };
  const { notional, fee, margin, ...domain } = snapshot.engine.previewOrder(scene, order, venue);
  const position = positionViews(snapshot, domain, isolated !== null).find(({ marketId }) => marketId === market.id);
  return { notional, fee, margin, health: domain.health, position: position ?? null, refusal: null };
}

function refusalOr(attempt: () => Preview): Preview {
  try {
    return attempt();
  } catch (refusal) {
    if (!(refusal instanceof BallastError)) throw refusal;
    return { notional: 0n, fee: 0n, margin: 0n, health: null, position: null, refusal };
  }
}

export function previewOrder(snapshot: Snapshot, view: AccountView | null, request: PreviewRequest): Preview {
  const preview = refusalOr(() => fill(snapshot, view, request));
  const { refusal } = preview;
  if (refusal?.code !== 'InsufficientMargin' && refusal?.code !== 'LossExceedsBalance') return preview;
  // An isolated position does not depend on the cross balance, so it too can be shown.
  const funded = refusalOr(() => fill(snapshot, view, request, AMPLE_CASH));
  return { ...funded, health: null, position: request.isolated ? funded.position : null, refusal };
}

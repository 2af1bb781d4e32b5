import type { api } from '@ballast/sdk';
import * as format from '../lib/format';

export const TRADE_KINDS: Record<api.TradeKind, string> = {
  match: 'Trade',
  close: 'Close',
  liquidation: 'Liquidation',
  takeover: 'Takeover',
  liquidity_sourcing: 'Resolution fill',
  safety_provision: 'Resolution',
  deleverage: 'Deleveraging',
  desk: 'Desk trade',
  settlement: 'Settlement',
};

/** Whether the trade's taker is a failing position. */
export function isForced(kind: api.TradeKind): boolean {
  return kind === 'liquidation' || kind === 'takeover' || kind === 'safety_provision' || kind === 'deleverage';
}

export function isLiquidation({ trade }: api.HistoryEntry): boolean {
  return trade?.role === 'taker' && isForced(trade.kind);
}

export function orderType(order: api.Order): string {
  const { side, trigger, conditions, post_only, fill_or_kill, immediate_or_cancel } = order;
  if (conditions?.trail) return 'Trailing stop';
  if (conditions?.slices) return 'Sliced';
  if (trigger) return (trigger.when === 'above') === (side === 'buy') ? 'Stop' : 'Take profit';
  if (post_only) return 'Post only';
  if (fill_or_kill) return 'Fill or kill';
  return immediate_or_cancel ? 'Immediate' : 'Limit';
}

/** Such as "Sell 2 SOL-PERP". A stop that follows its position has no size of its own. */
export function orderTerms({ side, size, market, whole_position }: api.Order): string {
  return `${format.words(side)} ${whole_position ? 'all' : format.exact(size)} ${market}`;
}

export function orderFlags({ margin, protective, reduce_only, conditions }: api.Order): string {
  const flags = [margin, protective ? 'protective' : reduce_only && 'reduce only', conditions?.parent && 'attached'];
  return flags.filter(Boolean).join(', ');
}

/** Whether a stop has fired, and is still open. */
export const hasTriggered = ({ trigger, status }: api.Order): boolean => trigger !== null && status === 'open';

/** What an open order is doing, unless it simply rests on the book. */
export function orderState(order: api.Order): string | undefined {
  const { status, notice, conditions, next_slice_at } = order;
  if (order.suspended) return 'Waits for the liquidation';
  if (notice?.code === 'PastLimit') return hasTriggered(order) ? 'Triggered, gapped past' : 'Price past its limit';
  if (hasTriggered(order)) return notice ? 'Triggered, waiting' : 'Triggered';
  if (notice) return 'Waiting';
  if (next_slice_at) return `Next at ${format.clock(next_slice_at)}`;
  if (status !== 'untriggered') return undefined;
  if (conditions?.parent && order.remaining === '0') return 'Waits for its entry';
  return conditions?.trail && !order.trigger ? 'Waits to start' : 'Waits for its trigger';
}

const CANCELLERS = {
  owner: 'by you',
  delegate: 'by your delegate key',
  chain: 'on chain',
  liquidation: 'by a liquidation',
  relayer: 'by the relayer',
};

const ENDINGS: Partial<Record<string, string>> = {
  PositionClosed: 'Its position closed',
  OtherFilled: 'Its other half filled',
  ParentCancelled: 'Its entry ended unfilled',
  ExitFired: 'Its exit fired',
  SlicesEnded: 'Its time ran out',
};

export function orderOutcome({ status, reason, cancelled_by }: api.Order): string {
  if (reason?.code === 'Replaced') return 'Edited';
  return status === 'cancelled' && cancelled_by ? `Cancelled ${CANCELLERS[cancelled_by]}` : format.words(status);
}

/** Why the relayer ended an order in the ordinary course of its conditions. */
export const plainEnding = ({ reason }: api.Order): string | undefined => ENDINGS[reason?.code ?? ''];

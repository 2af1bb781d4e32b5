import type { api } from '@ballast/sdk';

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

export function orderType({ side, trigger, post_only, fill_or_kill, immediate_or_cancel }: api.Order): string {
  if (trigger) return (trigger.when === 'above') === (side === 'buy') ? 'Stop' : 'Take profit';
  if (post_only) return 'Post only';
  if (fill_or_kill) return 'Fill or kill';
  return immediate_or_cancel ? 'Immediate' : 'Limit';
}

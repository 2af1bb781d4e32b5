// A history entry in a trader's words.
import type { api } from '@ballast/sdk';
import * as format from '../lib/format';

const CAUSES: Partial<Record<string, string>> = {
  deleverage: 'Deleveraging',
  fee_share: 'Share of fees',
  collateral_sale: 'Collateral sold',
  collateral_purchase: 'Collateral bought',
};

const OWN_TRADES: Partial<Record<api.TradeKind, string>> = {
  takeover: 'taken over',
  safety_provision: 'resolution',
  desk: 'desk',
  settlement: 'settlement',
};

const OTHERS_FAILURES: api.TradeKind[] = ['liquidation', 'takeover', 'liquidity_sourcing', 'safety_provision'];

export function causeName({ cause, kind, amount }: api.HistoryEntry): string {
  const name = cause ?? kind;
  if (name === 'margin') return `Margin ${amount.startsWith('-') ? 'removed' : 'added'}`;
  return CAUSES[name] ?? format.words(name);
}

/** Where it happened, and how if that was not an ordinary trade. */
export function circumstances({ market, trade, forced, cause, other_account }: api.HistoryEntry): string {
  const how =
    trade && (!forced && OTHERS_FAILURES.includes(trade.kind) ? "another's liquidation" : OWN_TRADES[trade.kind]);
  const isOutgoing = cause === 'transfer_out' || cause === 'collateral_sale';
  const other = other_account && `${isOutgoing ? 'to' : 'from'} ${format.address(other_account)}`;
  return [market, trade?.margin === 'isolated' && 'isolated', how, other].filter(Boolean).join(' · ');
}

/** What a figure did to the balance. The relayer gives fees, funding and penalties as positive when paid. */
export function effect(movement: api.Movement, figure: string): string {
  if (movement === 'transfer' || movement === 'realised_pnl' || figure === '0') return figure;
  return figure.startsWith('-') ? figure.slice(1) : `-${figure}`;
}

// Tells the trader what became of an order or a position.
import { type api, isFinished } from '@ballast/sdk';
import * as format from '../lib/format';
import { toast, type Toast } from '../ui/Toasts';
import { hasTriggered, isLiquidation, orderOutcome, orderTerms, orderType, plainEnding } from './names';

/** The WebSocket can bring an order's end before the request that placed it is answered. */
const ended = new Set<string>();
/** The cause for which each order was last said to be waiting. */
const waiting = new Map<string, string>();

function outcome(order: api.Order): Toast {
  const { side, size, filled, market, status, reason, cancelled_by, whole_position } = order;
  const [traded, terms] = [`${side === 'buy' ? 'Bought' : 'Sold'} ${format.exact(filled)}`, orderTerms(order)];
  const cause = order.trigger ? `Your ${orderType(order).toLowerCase()} triggered` : undefined;
  if (status === 'filled') return { tone: 'good', title: `${traded} ${market}`, detail: cause };
  if (status === 'expired') return { tone: 'plain', title: 'Order expired', detail: terms };
  if (reason?.code === 'OrderCancelled') {
    const isOwn = !cancelled_by || cancelled_by === 'owner' || cancelled_by === 'delegate';
    return { tone: 'plain', title: 'Order cancelled', detail: isOwn ? terms : `${terms}. ${orderOutcome(order)}` };
  }
  const ending = plainEnding(order);
  if (ending && filled === '0')
    return { tone: 'plain', title: `${orderType(order)} ended`, detail: `${terms}. ${ending}` };
  const part = `${traded}${whole_position ? '' : ` of ${format.exact(size)}`} ${market}`;
  const unmatched = reason?.code === 'InsufficientLiquidity';
  const detail = unmatched ? 'The book had too little within the limit price' : reason?.message;
  return { tone: ending ? 'plain' : 'bad', title: filled === '0' ? `Not filled: ${terms}` : part, detail };
}

/** A stop that has triggered and does not fill leaves its position open, so the trader must hear of it. */
function announceWaiting(order: api.Order): void {
  const { hash, notice, market } = order;
  if (!notice || waiting.get(hash) === notice.code) return;
  waiting.set(hash, notice.code);
  const name = `Your ${market} ${orderType(order).toLowerCase()}`;
  const state = notice.code === 'PastLimit' ? 'triggered, but the price gapped past it' : 'triggered, and is waiting';
  const title = hasTriggered(order) ? `${name} ${state}` : `Your ${market} order is waiting`;
  toast({ id: hash, tone: hasTriggered(order) ? 'bad' : 'plain', title, detail: notice.message });
}

export function announceOrder(order: api.Order): void {
  if (ended.has(order.hash)) return;
  if (!isFinished(order)) return announceWaiting(order);
  ended.add(order.hash);
  waiting.delete(order.hash);
  if (order.reason?.code !== 'Replaced') toast({ id: order.hash, ...outcome(order) });
}

export function announcePlaced(order: api.Order): void {
  announceOrder(order);
  if (ended.has(order.hash) || waiting.has(order.hash)) return;
  const title = order.settling === '0' ? 'Order placed' : 'Order matched, settling…';
  toast({ id: order.hash, tone: 'plain', title, detail: orderTerms(order) });
}

export function announceEntry(entry: api.HistoryEntry, quote: string): void {
  const { trade, market, kind, asset, amount } = entry;
  if (kind === 'collateral_sale') {
    toast({
      tone: 'bad',
      title: 'Collateral was sold to clear a debt',
      detail: `${format.exact(amount)} ${asset ?? quote}`,
    });
  }
  if (!trade || !(isLiquidation(entry) || trade.kind === 'deleverage')) return;
  const what = trade.kind === 'deleverage' ? 'deleveraged' : 'liquidated';
  const title = `${format.exact(trade.size)} of your ${market} position was ${what}`;
  toast({ id: `forced ${market}`, tone: 'bad', title, detail: `Closed at ${format.fee(trade.price)}` });
}

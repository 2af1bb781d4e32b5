// Tells the trader what became of an order or a position.
import { type api, isFinished } from '@ballast/sdk';
import * as format from '../lib/format';
import { toast, type Toast } from '../ui/Toasts';
import { isLiquidation } from './names';

/** The WebSocket can bring an order's end before the request that placed it is answered. */
const ended = new Set<string>();

function outcome({ side, size, filled, market, status, reason }: api.Order): Toast {
  const traded = `${side === 'buy' ? 'Bought' : 'Sold'} ${format.exact(filled)}`;
  const terms = `${format.words(side)} ${format.exact(size)} ${market}`;
  if (status === 'filled') return { tone: 'good', title: `${traded} ${market}` };
  if (status === 'expired') return { tone: 'plain', title: 'Order expired', detail: terms };
  if (reason?.code === 'OrderCancelled') return { tone: 'plain', title: 'Order cancelled', detail: terms };
  const title = filled === '0' ? `Not filled: ${terms}` : `${traded} of ${format.exact(size)} ${market}`;
  const unmatched = reason?.code === 'InsufficientLiquidity';
  return { tone: 'bad', title, detail: unmatched ? 'The book had too little within the limit price' : reason?.message };
}

export function announceOrder(order: api.Order): void {
  if (!isFinished(order) || ended.has(order.hash)) return;
  ended.add(order.hash);
  toast({ id: order.hash, ...outcome(order) });
}

export function announcePlaced(order: api.Order): void {
  announceOrder(order);
  if (ended.has(order.hash)) return;
  const title = order.settling === '0' ? 'Order placed' : 'Order matched, settling…';
  const detail = `${format.words(order.side)} ${format.exact(order.size)} ${order.market}`;
  toast({ id: order.hash, tone: 'plain', title, detail });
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

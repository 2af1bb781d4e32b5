// The order form's contents.
import { type api, formatDecimal, parseDecimal, type Side, STOP_SLIPPAGE } from '@ballast/sdk';

export type OrderType = 'market' | 'limit' | 'stop' | 'take_profit' | 'trailing' | 'ladder' | 'sliced' | 'desk';
export type Execution = 'rest' | 'post_only' | 'immediate' | 'fill_or_kill';

export interface Draft {
  side: Side;
  type: OrderType;
  margin: api.Margin;
  leverage: string;
  size: string;
  /** Whether `size` is an amount of the quote token. */
  inQuote: boolean;
  /** A triggered or sliced order may leave it empty, to trade at the market. A ladder starts at it. */
  price: string;
  /** Where a ladder ends. */
  lastPrice: string;
  /** A trailing stop may leave it empty, to follow the mark from now. */
  trigger: string;
  /** In percent. */
  trail: string;
  /** Of a ladder's orders, or of slices. */
  count: string;
  /** Between slices, in seconds. */
  interval: string;
  /** In percent. */
  slippage: string;
  execution: Execution;
  /** In seconds. */
  lifetime: string;
  reduceOnly: boolean;
  withExits: boolean;
  takeProfit: string;
  stopLoss: string;
}

/** What belongs to one market. */
export const UNPRICED = { size: '', price: '', lastPrice: '', trigger: '', takeProfit: '', stopLoss: '' };

export const BLANK: Draft = {
  ...UNPRICED,
  side: 'buy',
  type: 'market',
  margin: 'cross',
  leverage: '5',
  inQuote: false,
  trail: '',
  count: '5',
  interval: '60',
  slippage: '1',
  execution: 'rest',
  lifetime: '86400',
  reduceOnly: false,
  withExits: false,
};

const STOP_PERCENT = formatDecimal(parseDecimal(STOP_SLIPPAGE, 4), 2);

export const isTriggered = (type: OrderType): boolean =>
  type === 'stop' || type === 'take_profit' || type === 'trailing';

export const takesExits = ({ type, reduceOnly }: Draft): boolean =>
  !reduceOnly && (type === 'market' || type === 'limit' || type === 'sliced');

/** A field's text, or `undefined` if it was left empty. */
export const typed = (text: string): string | undefined => text.trim() || undefined;

/** Whether every price that the type needs has been typed. */
export function isPriced({ type, price, lastPrice, trigger, trail }: Draft): boolean {
  const needs = {
    limit: [price],
    ladder: [price, lastPrice],
    stop: [trigger],
    take_profit: [trigger],
    trailing: [trail],
  };
  return ({ market: [], sliced: [], desk: [], ...needs }[type] as string[]).every(typed);
}

/** A change of type brings that type's defaults. A trigger is mostly an exit, and fires when the price moves fast. */
export function edited(draft: Draft, change: Partial<Draft>): Draft {
  const { type = draft.type } = change;
  const enters = (kind: OrderType): boolean => (type === kind) !== (draft.type === kind);
  // These two read a field differently from the other types.
  const kept = { ...draft, ...(enters('trailing') && { trigger: '' }), ...(enters('sliced') && { price: '' }) };
  if (isTriggered(type) === isTriggered(draft.type)) return { ...kept, ...change };
  const exit = isTriggered(type);
  return { ...kept, reduceOnly: exit, slippage: exit ? STOP_PERCENT : BLANK.slippage, price: '', ...change };
}

/** The draft as it applies to a market. */
export function fitted(draft: Draft, { params, addresses }: api.Market): Draft {
  const type = draft.type === 'desk' && !addresses.desk ? 'market' : draft.type;
  const leverage = String(Math.min(Number(draft.leverage), Math.floor(Number(params.max_leverage))));
  return { ...draft, type, leverage, reduceOnly: draft.reduceOnly && type !== 'desk' };
}

// The order form's contents.
import type { api, Side } from '@ballast/sdk';

export type OrderType = 'market' | 'limit' | 'stop' | 'take_profit' | 'desk';
export type Execution = 'rest' | 'post_only' | 'immediate' | 'fill_or_kill';

export interface Draft {
  side: Side;
  type: OrderType;
  margin: api.Margin;
  leverage: string;
  size: string;
  /** A triggered order may leave it empty, to trade at the market. */
  price: string;
  trigger: string;
  /** In percent. */
  slippage: string;
  execution: Execution;
  /** In seconds. */
  lifetime: string;
  reduceOnly: boolean;
}

export const BLANK: Draft = {
  side: 'buy',
  type: 'market',
  margin: 'cross',
  leverage: '5',
  size: '',
  price: '',
  trigger: '',
  slippage: '1',
  execution: 'rest',
  lifetime: '86400',
  reduceOnly: false,
};

export const isTriggered = (type: OrderType): boolean => type === 'stop' || type === 'take_profit';

/** A change of type brings that type's defaults. A trigger is mostly an exit, and fires when the price moves fast. */
export function edited(draft: Draft, change: Partial<Draft>): Draft {
  const { type = draft.type } = change;
  if (isTriggered(type) === isTriggered(draft.type)) return { ...draft, ...change };
  const exit = isTriggered(type);
  return { ...draft, reduceOnly: exit, slippage: exit ? '5' : BLANK.slippage, price: '', ...change };
}

/** The draft as it applies to a market. */
export function fitted(draft: Draft, { params, addresses }: api.Market): Draft {
  const type = draft.type === 'desk' && !addresses.desk ? 'market' : draft.type;
  const leverage = String(Math.min(Number(draft.leverage), Math.floor(Number(params.max_leverage))));
  return { ...draft, type, leverage, reduceOnly: draft.reduceOnly && type !== 'desk' };
}

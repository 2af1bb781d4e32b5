// The relayer's JSON. generated/ is its OpenAPI document, and these are narrower forms and other names of those types.
import type { Address } from '@solana/kit';
import type * as schema from './generated/schema.js';

export type * from './generated/schema.js';

export type RelayerStatus = schema.Status;
export type RiskEntry = schema.DomainAtRisk;
export type Change = schema.PendingChange;

/** What moves a balance: `transfer + realised_pnl − fee − funding − penalty`. The last three are positive when paid. */
export type Movement = 'transfer' | 'realised_pnl' | 'fee' | 'funding' | 'penalty';

type Stated = 'relayer' | 'margin' | 'reduce_only' | 'post_only' | 'fill_or_kill' | 'trigger' | 'immediate_or_cancel';
export type Proof = Pick<schema.SignedOrder, 'signer' | 'signature' | 'message'>;
export type OrderTerms = Omit<schema.SignedOrder, keyof Proof | Stated | 'leverage'> &
  Pick<schema.Order, Stated | 'leverage'>;
export type NewOrder = OrderTerms & Proof;

export type Placement = { order: schema.Order; error: null } | { order: null; error: schema.Refusal };
export type Quote = Omit<schema.Quote, 'makers'> & { makers: (schema.QuotedMaker & { order: NewOrder })[] };

export type Subscription =
  | { channel: 'markets' }
  | { channel: 'book' | 'book_changes' | 'trades'; market: string }
  | { channel: 'candles'; market: string; interval?: schema.Interval }
  | { channel: 'account'; account: Address };

/** What each request of a WebSocket gives. */
export interface Replies {
  place: Placement[];
  together: schema.Order[];
  cancel: schema.Order[];
  replace: schema.Replaced;
  deadline: schema.Protection;
  fill_limit: schema.Protection;
  cancel_on_disconnect: schema.CancelOnDisconnect;
}

type ReplyType = 'placed' | 'accepted' | 'cancelled' | 'replaced' | 'protection' | 'cancel_on_disconnect';
export type Request = Extract<schema.StreamRequest, { op: keyof Replies }>;
export type Reply = Extract<schema.StreamMessage, { type: ReplyType | 'error' }>;

/** What a subscription brings. */
export type StreamMessage =
  | Exclude<schema.StreamMessage, { type: ReplyType | 'pong' | 'subscribed' | 'unsubscribed' }>
  | {
      type: 'subscribed' | 'unsubscribed';
      data: schema.Subscription & Required<Pick<schema.Subscription, 'market' | 'account'>>;
    };

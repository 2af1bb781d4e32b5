// The relayer's JSON, as docs/relayer-api.md gives it. Prices, sizes, amounts and rates are decimal strings.
// The fields of the safeguards are optional because a relayer that predates them sends none.
import type { Address, Signature } from '@solana/kit';
import type { Side, Status } from '../engine.js';

export type Margin = 'cross' | 'isolated';
export type Direction = 'long' | 'short';
export type Interval = '5s' | '1m' | '5m' | '15m' | '1h' | '4h' | '1d';
export type OrderStatus = 'open' | 'untriggered' | 'filled' | 'cancelled' | 'expired';
export type TradeKind =
  | 'match'
  | 'close'
  | 'liquidation'
  | 'takeover'
  | 'liquidity_sourcing'
  | 'safety_provision'
  | 'deleverage'
  | 'desk'
  | 'settlement';

export interface Refusal {
  code: string;
  message: string;
}

export interface RelayerStatus {
  ready: boolean;
  slot: number;
  time: number;
  open_orders: number;
  settling: number;
}

export interface Exchange {
  program: Address;
  exchange: Address;
  exchange_id: number;
  deployment: string;
  quote_mint: Address;
  quote_decimals: number;
  quote_token_program: Address;
  vault: Address;
  authority: Address;
  guardian: Address;
  timelock: number;
  paused: Record<'trading' | 'withdrawals' | 'liquidations', boolean>;
  assets: {
    id: number;
    name: string;
    address: Address;
    mint: Address;
    decimals: number;
    price: string;
    weight: string;
    deposits_stopped?: boolean;
    outflow_allowance?: string | null;
  }[];
  /** '0' for none. */
  outflow_limit?: string;
  /** What the quote vault may pay now, or `null` with no limit. */
  outflow_allowance?: string | null;
  relayer: Address;
  relayer_account: Address;
  localnet: boolean;
  time: number;
  limits: {
    max_body_bytes: number;
    requests_per_second: number;
    max_orders_per_account: number;
    max_batch: number;
    min_order_value: string;
  };
}

export interface MarginTier {
  above: string;
  initial_margin: string;
  maintenance_margin: string;
}

export interface MarketPremium {
  source: 'fills' | 'book';
  /** The time-weighted premium that is in the mark. */
  average: string;
  /** The book's sample that stands, and when it lapses. */
  sample: string | null;
  lapses_at: number | null;
}

export interface Market {
  name: string;
  id: number;
  kind: 'perpetual' | 'dated';
  expiry: number | null;
  status: 'trading' | 'reduce_only' | 'paused' | 'stale' | 'expired';
  lot: string;
  tick: string;
  max_price: string;
  largest_order?: string;
  mark: string;
  index: string;
  published_at: number;
  best_bid: string | null;
  best_ask: string | null;
  funding_rate: string | null;
  next_funding_at: number | null;
  open_interest: string;
  volume_24h: string;
  price_24h_ago: string | null;
  /** When each side may open or grow again, or `null` with no hold in force. */
  gap_hold?: { longs_until: number | null; shorts_until: number | null } | null;
  /** `null` in a dated market. */
  premium?: MarketPremium | null;
  /** `null` with no desk. */
  desk_limits?: { price_age: number; max_position: string } | null;
  params: {
    initial_margin: string;
    maintenance_margin: string;
    max_leverage: string;
    isolated_basis: 'mark' | 'entry';
    maker_fee: string;
    taker_fee: string;
    price_band: string;
    max_price_age: number;
    funding_interval: number;
    max_open_interest: string;
    liquidation_modes: ('with_orders' | 'takeover' | 'resolution')[];
    liquidation_penalty?: string;
    gap_hold?: number;
    margin_tiers?: MarginTier[];
    min_size?: string;
    max_size?: string;
    isolated_only?: boolean;
    settlement_window?: number;
    premium_authority?: Address | null;
  };
  addresses: { market: Address; totals: Address; pool: Address; desk: Address | null };
  order_domain: string;
}

export interface Level {
  price: string;
  size: string;
}

export interface Book {
  market: string;
  bids: Level[];
  asks: Level[];
}

export interface Party {
  account: Address;
  order: string | null;
  margin: Margin;
  fee: string;
  position: string;
}

export interface Trade {
  market: string;
  sequence: number;
  time: number;
  kind: TradeKind;
  side: Side;
  price: string;
  size: string;
  notional: string;
  transaction: Signature;
  taker: Party | null;
  maker: Party | null;
}

export interface Candle {
  time: number;
  open: string;
  high: string;
  low: string;
  close: string;
  volume: string;
  trades: number;
}

export interface Trigger {
  when: 'above' | 'below';
  price: string;
}

/** What the relayer holds beside an order. A request leaves out what it does not use, and an answer has `null`. */
export interface Conditions {
  trigger?: Trigger | null;
  trail?: { distance?: string | null; share?: string | null; activation?: string | null } | null;
  slices?: { count: number; interval: number } | null;
  slippage?: string | null;
  /** It ends when its position closes or flips. */
  position?: boolean;
  /** The orders of one group share their size. */
  group?: string | null;
  /** The hash of the entry whose fills it covers. */
  parent?: string | null;
  /** The hash of the order that it is an edit of. */
  replaces?: string | null;
}

export interface OrderTerms {
  account: Address;
  market: string;
  side: Side;
  price: string;
  size: string;
  nonce: string;
  epoch: number;
  expiry: number;
  max_fee: string;
  relayer: Address | null;
  margin: Margin;
  leverage: string;
  reduce_only: boolean;
  protective?: boolean;
  post_only: boolean;
  fill_or_kill: boolean;
  trigger: Trigger | null;
  immediate_or_cancel: boolean;
  conditions?: Conditions | null;
}

export interface Proof {
  signer: Address;
  signature: string;
  /** The bytes signed, in base64, unless they were an order's hash. */
  message?: string | null;
}

export type NewOrder = OrderTerms & Proof;

export interface Order extends OrderTerms {
  hash: string;
  status: OrderStatus;
  filled: string;
  settling: string;
  reason: Refusal | null;
  placed_at: number;
  /** A protective order waits off the book while its domain is below maintenance. */
  suspended?: boolean;
  /** It follows its position, and its `size` is only the market's largest. */
  whole_position?: boolean;
  /** The most that it may still fill as things stand. */
  remaining?: string;
  triggered_at?: number | null;
  /** The best mark that a trailing stop has seen. */
  best_price?: string | null;
  next_slice_at?: number | null;
  /** Why a stop that has triggered, or a slice that is due, is not filling. */
  notice?: Refusal | null;
  cancelled_by?: 'owner' | 'delegate' | 'chain' | 'liquidation' | 'relayer' | null;
}

export type Placement = { order: Order; error: null } | { order: null; error: Refusal };

export interface Health {
  status: Status;
  balance: string;
  pending_funding: string;
  assets_value: string;
  value: string;
  initial: string;
  maintenance: string;
  required: string;
  withdrawable: string;
}

export interface Position {
  market: string;
  margin: Margin;
  side: Direction;
  size: string;
  entry_price: string;
  mark: string;
  notional: string;
  pnl: string;
  leverage: string;
  liquidation_price: string | null;
  bankruptcy_price: string | null;
  at_desk: boolean;
  address: Address | null;
  health: Health | null;
}

export interface Account {
  address: Address;
  owner: Address;
  sub_account: number;
  delegate: { key: Address; expiry: number } | null;
  opened_slot: number;
  epoch: number;
  next_nonce: string;
  free_nonces: string[];
  health: Health;
  /** What is withdrawable, and the vault may pay now. */
  withdrawable_now?: string;
  assets: { name: string; amount: string }[];
  positions: Position[];
}

/** What an entry records. A newer relayer may add causes. */
export type Cause =
  | 'deposit'
  | 'withdrawal'
  | 'transfer_in'
  | 'transfer_out'
  | 'trade'
  | 'settlement'
  | 'liquidation'
  | 'deleverage'
  | 'margin'
  | 'collateral_sale'
  | 'collateral_purchase'
  | 'funding'
  | 'fee_share'
  | 'liquidation_reward'
  | 'debt_absorbed'
  | 'desk_interest'
  | 'unexplained'
  | 'other';

/** What moves a balance: `transfer + realised_pnl − fee − funding − penalty`. The last three are positive when paid. */
export type Movement = 'transfer' | 'realised_pnl' | 'fee' | 'funding' | 'penalty';

/** A movement is `null` if it is unknown. A relayer that predates statements sends none of the optional fields. */
export interface HistoryEntry extends Partial<Record<Movement, string | null>> {
  id: number;
  time: number;
  transaction: Signature;
  kind: 'trade' | 'deposit' | 'withdrawal' | 'margin' | 'collateral_sale';
  market: string | null;
  asset: string | null;
  amount: string;
  trade: {
    kind: TradeKind;
    role: 'taker' | 'maker';
    side: Side;
    price: string;
    size: string;
    fee: string;
    margin: Margin;
    order: string | null;
  } | null;
  /** Finer than `kind`, under which funding is `margin` and a liquidation is `trade`. */
  cause?: Cause;
  /** Whether it was done to the account, as a liquidation is. */
  forced?: boolean;
  /** The other side of a transfer or of a sale of collateral. */
  other_account?: Address | null;
  change?: string;
  /** The quote of all the account's domains after this entry. */
  balance?: string;
  /** False if a figure is unknown or unconfirmed. */
  exact?: boolean;
}

/** The sums of a whole history. With `unexplained` they come to `balance`, which is the chain's. */
export interface Statement extends Record<Movement, string> {
  account: Address;
  unexplained: string;
  balance: string;
  exact: boolean;
}

export interface FundingRate {
  market: string;
  sequence: number;
  time: number;
  /** For one interval. Longs pay a positive rate. */
  rate: string;
  /** The quote that one base token held long has paid since the market opened. */
  cumulative: string;
  transaction: Signature;
}

export type QuoteRequest = { market: string; signer: Address } & (
  | { kind: 'close'; account: Address; margin?: Margin; size?: string; limit_price?: string }
  | { kind: 'liquidation'; account: Address; margin?: Margin; size?: string; reward_account: Address }
  | { kind: 'resolution'; targets: { account: Address; margin?: Margin }[] }
);

export interface Quote {
  market: string;
  side: Side;
  size: string;
  notional: string;
  worst_price: string | null;
  fee: string;
  makers: { hash: string; fill: string; order: NewOrder; protective?: boolean }[];
  /** For a liquidation, the most that the program would take now. */
  liquidatable?: string | null;
  /** In base64. */
  transaction: string;
  needs_cosignature: boolean;
  valid_for: number;
}

export interface InsurancePool {
  market: string;
  address: Address;
  balance: string;
  available: string;
  draw_limit: string;
  shares: string;
  stakers: number;
  unstake_cooldown: number;
  stake: {
    address: Address;
    shares: string;
    value: string;
    unstaking_shares: string;
    unstake_at: number | null;
  } | null;
}

export interface RiskEntry {
  account: Address;
  owner: Address;
  margin: Margin;
  market: string;
  side: Direction;
  size: string;
  mark: string;
  liquidation_price: string | null;
  status: Status;
  value: string;
  maintenance: string;
  margin_ratio: string;
}

export interface Change {
  id: number;
  address: Address;
  kind: string;
  market: string | null;
  ready_at: number;
  lapses_at: number;
  summary: string;
  fields: { name: string; from: string | null; to: string }[];
}

export type Subscription =
  { channel: 'markets' } | { channel: 'book' | 'trades'; market: string } | { channel: 'account'; account: Address };

export type StreamMessage =
  | { type: 'markets'; data: Market[] }
  | { type: 'book'; data: Book }
  | { type: 'trade'; data: Trade }
  | { type: 'account'; data: Account }
  | { type: 'order'; data: Order }
  | { type: 'history'; data: HistoryEntry }
  | {
      type: 'subscribed' | 'unsubscribed';
      data: { channel: Subscription['channel']; market: string | null; account: Address | null };
    }
  | { type: 'error'; data: Refusal };

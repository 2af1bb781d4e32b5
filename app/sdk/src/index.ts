export { Addresses } from './addresses.js';
export type * as api from './api/index.js';
export { Ballast, type ConnectOptions, Trader } from './ballast.js';
export { buildTransaction, Connection, type Rpc, type SendOptions } from './connection.js';
export { formatDecimal, formatLeverage, formatRate, parseDecimal, parseLeverage, parseRate } from './decimal.js';
export { Engine, type Health, type Side, type Status } from './engine.js';
export { BallastError, explain, programError, type ProgramErrorName, toBallastError } from './errors.js';
export { type BallastEvent, parseEvents } from './events.js';
export { BALLAST_PROGRAM_ADDRESS } from './generated/index.js';
export { healthAccounts, withRemaining } from './instructions/accounts.js';
export { closePositionWithOrders, type CloseTerms, matchOrders, type Submitter } from './instructions/fills.js';
export { lazerFeed, postSignedPrices } from './instructions/prices.js';
export { SOL_RESERVE, type SolOptions, WRAPPED_SOL } from './instructions/tokens.js';
export {
  type DelegateTerms,
  type DeskLimitTerms,
  type DeskOpenTerms,
  type DeskRateTerms,
  TraderInstructions,
} from './instructions/trader.js';
export { AssetInfo, type AssetRef, type GapHold, MarketInfo, type MarketRef } from './market.js';
export type { ConditionsRequest, PlaceRequest } from './order/conditions.js';
export * from './order/edit.js';
export { largestOrder, withSlippage } from './order/limits.js';
export * from './order/message.js';
export * from './order/nonce.js';
export * from './order/sign.js';
export * from './order/spread.js';
export * from './order/stops.js';
export * from './order/terms.js';
export type { ExchangeReader, ProposalView, SignedPrices, VaultView } from './reader.js';
export { applyChanges } from './relayer/book.js';
export { type FillLimitTerms, isFinished, RelayerClient, type RelayerOptions } from './relayer/client.js';
export type { QuoteCheck, QuoteSigner } from './relayer/quotes.js';
export { RelayerStream, type StreamHandlers } from './relayer/stream.js';
export { toNewOrder } from './relayer/wire.js';
export * from './signer.js';
export type { SigningState, StakeView } from './trader.js';
export { Units } from './units.js';
export {
  type AccountView,
  isolatedState,
  type PositionView,
  type Preview,
  type PreviewRequest,
  staleFlags,
} from './views.js';
export { type WalletOptions, walletSigner } from './wallet.js';

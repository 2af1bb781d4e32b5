// The program's own engine, run as WebAssembly. crates/wasm is the other side of this file.
import { type FixedSizeEncoder, getI64Encoder, getU16Encoder, getU64Encoder } from '@solana/kit';
import { concat } from './bytes.js';
import { programError } from './errors.js';
import * as chain from './generated/index.js';
import { readWasm } from './wasm.js';

export const STATUSES = ['healthy', 'margin_call', 'below_maintenance', 'bankrupt'] as const;
export type Status = (typeof STATUSES)[number];
export type Side = 'buy' | 'sell';

/** The sums over one domain, in quote atoms. */
export interface Health {
  status: Status;
  /** The cross balance, or the isolated margin. */
  balance: bigint;
  pendingFunding: bigint;
  /** Collateral assets at their weights. */
  assets: bigint;
  value: bigint;
  initial: bigint;
  maintenance: bigint;
  /** What the owner's chosen leverage asks for. */
  required: bigint;
  /** What may leave the cross balance, or be removed from the isolated margin. */
  withdrawable: bigint;
}

/** An open position. Its three prices are in billionths of an atom a lot: see `MarketInfo.formatFinePrice`. */
export interface PositionFigures {
  marketId: number;
  side: Side;
  size: bigint;
  leverage: number;
  atDesk: boolean;
  cost: bigint;
  pnl: bigint;
  entry: bigint;
  /** At or below zero, this market alone cannot liquidate a long. */
  liquidationPrice: bigint;
  bankruptcyPrice: bigint;
}

export interface DomainFigures {
  health: Health;
  positions: PositionFigures[];
}

/** A market as the engine reads it. `MarketInfo.state` has it all; what is left out counts as off. */
export type EngineMarket = chain.MarketState & Partial<Pick<chain.Market, 'safeguards' | 'watch'>>;

/** A cross domain, or an isolated one of that account, with the markets and assets that it holds. */
export interface Scene {
  account: chain.AccountState;
  isolated: chain.IsolatedState | null;
  markets: EngineMarket[];
  assets: chain.AssetState[];
}

export interface OrderCost {
  notional: bigint;
  /** Negative for a rebate. */
  fee: bigint;
  /** The change in the isolated margin, or in what the cross domain requires. */
  margin: bigint;
}

interface Exports extends Record<string, unknown> {
  memory: WebAssembly.Memory;
  buffer(): number;
  buffer_size(): number;
}

const NUMBER_BYTES = 16;
const [u16, u64, i64] = [getU16Encoder(), getU64Encoder(), getI64Encoder()];
const [market, account] = [chain.getMarketStateEncoder(), chain.getAccountStateEncoder()];
const [isolated, asset] = [chain.getIsolatedStateEncoder(), chain.getAssetStateEncoder()];
const [order, pool] = [chain.getOrderEncoder(), chain.getPoolEncoder()];
const [spec, params] = [chain.getMarketSpecEncoder(), chain.getMarketParamsEncoder()];
const [safeguards, watch] = [chain.getSafeguardsEncoder(), chain.getWatchEncoder()];

/** The numbers that a query returned, to be taken in sequence. */
class Answer {
  constructor(readonly numbers: bigint[]) {}

  next(): bigint {
    const number = this.numbers.shift();
    if (number === undefined) throw new Error('engine.wasm is not the one that this SDK was built with');
    return number;
  }

  named<Name extends string>(...names: Name[]): Record<Name, bigint> {
    return Object.fromEntries(names.map((name) => [name, this.next()])) as Record<Name, bigint>;
  }

  domain(): DomainFigures {
    const status = STATUSES[Number(this.next())] as Status;
    const holds = this.named('balance', 'pendingFunding', 'assets', 'value');
    const health = { status, ...holds, ...this.named('initial', 'maintenance', 'required', 'withdrawable') };
    const positions: PositionFigures[] = [];
    while (this.numbers.length > 0) {
      const { id, size, leverage, atDesk } = this.named('id', 'size', 'leverage', 'atDesk');
      positions.push({
        marketId: Number(id),
        ...(size < 0n ? { side: 'sell', size: -size } : { side: 'buy', size }),
        leverage: Number(leverage),
        atDesk: atDesk !== 0n,
        ...this.named('cost', 'pnl', 'entry', 'liquidationPrice', 'bankruptcyPrice'),
      });
    }
    return { health, positions };
  }
}

function encodeOrZeros<T>(encoder: FixedSizeEncoder<T>, value: T | undefined): ArrayLike<number> {
  return value === undefined ? new Uint8Array(encoder.fixedSize) : encoder.encode(value);
}

function encodeMarket(state: EngineMarket): Uint8Array {
  return concat(market.encode(state), encodeOrZeros(safeguards, state.safeguards), encodeOrZeros(watch, state.watch));
}

function encodeScene(scene: Scene): Uint8Array {
  return concat(
    account.encode(scene.account),
    scene.isolated ? concat([1], isolated.encode(scene.isolated)) : [0],
    [scene.markets.length],
    ...scene.markets.map(encodeMarket),
    [scene.assets.length],
    ...scene.assets.map((state) => asset.encode(state)),
  );
}

// Bundlers recognise this expression, and ship the file.
const readModule = () => readWasm(new URL('../engine.wasm', import.meta.url));

let loaded: Engine | undefined;

/** Each method throws the `BallastError` with which the program would refuse. Prices of any age are read. */
export class Engine {
  readonly #exports: Exports;

  private constructor(instance: WebAssembly.Instance) {
    this.#exports = instance.exports as Exports;
  }

  /** Pass the bytes of `@ballast/sdk/engine.wasm` only if your bundler does not ship that file. */
  static async load(module?: BufferSource): Promise<Engine> {
    loaded ??= new Engine((await WebAssembly.instantiate(module ?? (await readModule()))).instance);
    return loaded;
  }

  viewDomain(scene: Scene): DomainFigures {
    return this.#ask('view_domain', encodeScene(scene)).domain();
  }

  /** Fills the order at its own price, as the maker if it is post-only and else as the taker. */
  previewOrder(
    scene: Scene,
    terms: chain.Order,
    venue: { marketId: number; openInterest: bigint; now: bigint },
  ): OrderCost & DomainFigures {
    const where = concat(u16.encode(venue.marketId), u64.encode(venue.openInterest), i64.encode(venue.now));
    const answer = this.#ask('preview_order', order.encode(terms), where, encodeScene(scene));
    return { ...answer.named('notional', 'fee', 'margin'), ...answer.domain() };
  }

  checkOrder(terms: chain.Order, state: EngineMarket): void {
    this.#ask('check_order', order.encode(terms), encodeMarket(state));
  }

  maxLeverage(state: chain.MarketState): number {
    return Number(this.#ask('max_leverage', market.encode(state)).next());
  }

  /** The notional for which a dated market's desk opens a position. */
  quoteOpen(state: EngineMarket, open: { side: Side; size: bigint; margin: bigint }, now: bigint): bigint {
    const terms = concat([Number(open.side === 'sell')], u64.encode(open.size), u64.encode(open.margin));
    return this.#ask('quote_open', encodeMarket(state), terms, i64.encode(now)).next();
  }

  /** The notional for which the desk closes `size` of a position that was opened there. */
  quoteClose(state: EngineMarket, position: chain.IsolatedState, size: bigint, now: bigint): bigint {
    const terms = concat(isolated.encode(position), u64.encode(size));
    return this.#ask('quote_close', encodeMarket(state), terms, i64.encode(now)).next();
  }

  viewStake(state: chain.PoolArgs, stake: chain.StakeStateArgs): Record<'shares' | 'leaving' | 'value', bigint> {
    const answer = this.#ask('view_stake', pool.encode(state), chain.getStakeStateEncoder().encode(stake));
    return answer.named('shares', 'leaving', 'value');
  }

  /** The most that a pool may pay now. */
  poolAvailable(state: chain.PoolArgs, limits: chain.MarketParams, now: bigint): bigint {
    return this.#ask('pool_available', pool.encode(state), params.encode(limits), i64.encode(now)).next();
  }

  /** The most that a vault which holds `balance` may pay now. */
  outflowAllowance(floor: chain.OutflowFloor, limit: chain.OutflowLimit, balance: bigint, now: bigint): bigint {
    const rule = concat(chain.getOutflowFloorEncoder().encode(floor), chain.getOutflowLimitEncoder().encode(limit));
    return this.#ask('outflow_allowance', rule, u64.encode(balance), i64.encode(now)).next();
  }

  maxSize(fixed: chain.MarketSpec): bigint {
    return this.#ask('max_size', spec.encode(fixed)).next();
  }

  checkMarket(
    fixed: chain.MarketSpec,
    changeable: chain.MarketParams,
    now: bigint,
    guards?: chain.SafeguardsArgs,
  ): void {
    const listing = concat(spec.encode(fixed), params.encode(changeable), encodeOrZeros(safeguards, guards));
    this.#ask('check_market', listing, i64.encode(now));
  }

  checkAsset(state: Pick<chain.AssetState, 'decimals' | 'quoteDecimals' | 'maxPrice' | 'params'>): void {
    const changeable = chain.getAssetParamsEncoder().encode(state.params);
    this.#ask('check_asset', [state.decimals, state.quoteDecimals], u64.encode(state.maxPrice), changeable);
  }

  #ask(query: string, ...parts: ArrayLike<number>[]): Answer {
    const exports = this.#exports;
    const shared = new Uint8Array(exports.memory.buffer, exports.buffer(), exports.buffer_size());
    shared.set(concat(...parts));
    const count = (exports[query] as () => number)();
    if (count < 0) throw programError(-count);
    const view = new DataView(shared.buffer, shared.byteOffset);
    const read = (at: number) => (view.getBigInt64(at + 8, true) << 64n) | view.getBigUint64(at, true);
    return new Answer(Array.from({ length: count }, (_, place) => read(place * NUMBER_BYTES)));
  }
}

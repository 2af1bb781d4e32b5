import type { Address, ReadonlyUint8Array } from '@solana/kit';
import { NOBODY } from './addresses.js';
import { unpadded } from './bytes.js';
import { formatDecimal, formatLeverage, parseAmount } from './decimal.js';
import type { Engine } from './engine.js';
import type * as chain from './generated/index.js';
import { Units } from './units.js';

export interface MarketAddresses {
  market: Address;
  totals: Address;
  pool: Address;
}

/** A market as it was when it was last read. */
export class MarketInfo extends Units {
  readonly address: Address;
  readonly id: number;
  readonly state: chain.MarketState;
  readonly oracle: chain.Oracle;
  /** The margin account that quotes a dated market. */
  readonly desk: Address | null;
  readonly orderDomain: ReadonlyUint8Array;
  readonly isDated: boolean;
  readonly maxLeverage: string;

  constructor(
    engine: Engine,
    readonly addresses: MarketAddresses,
    market: Pick<chain.Market, 'state' | 'oracle' | 'desk' | 'orderDomain'>,
    readonly totals: chain.Totals,
    readonly pool: chain.Pool,
  ) {
    super(market.state.spec);
    this.address = addresses.market;
    this.id = market.state.id;
    this.state = market.state;
    this.oracle = market.oracle;
    this.desk = market.desk === NOBODY ? null : market.desk;
    this.orderDomain = market.orderDomain;
    this.isDated = market.state.spec.expiry !== 0n;
    this.maxLeverage = formatLeverage(engine.maxLeverage(market.state));
  }

  /** A price that an order may have. */
  parseOrderPrice(text: string): bigint {
    const price = this.parsePrice(text);
    if (price % this.state.tick !== 0n) throw this.offTick(text);
    return price;
  }

  /** The nearest order price at or below, or at or above, a price in atoms a lot. */
  toTick(price: bigint, round: 'down' | 'up'): bigint {
    const { tick } = this.state;
    return ((round === 'up' ? price + tick - 1n : price) / tick) * tick;
  }
}

/** A collateral asset as it was when it was last read. */
export class AssetInfo {
  readonly id: number;
  readonly name: string;
  readonly state: chain.AssetState;
  readonly vault: chain.Vault;
  readonly oracle: chain.Oracle;

  constructor(
    readonly address: Address,
    asset: chain.CollateralAsset,
  ) {
    this.id = asset.state.id;
    this.name = unpadded(asset.name);
    this.state = asset.state;
    this.vault = asset.vault;
    this.oracle = asset.oracle;
  }

  parseAmount(text: string): bigint {
    return parseAmount(text, this.state.decimals);
  }

  formatAmount(amount: bigint): string {
    return formatDecimal(amount, this.state.decimals);
  }
}

/** A name in any letter case, an id, an address, or an earlier reading of the same thing. */
export type MarketRef = string | number | MarketInfo;
export type AssetRef = string | number | AssetInfo;

import { type Address, getAddressDecoder, type ReadonlyUint8Array } from '@solana/kit';
import { NOBODY } from './addresses.js';
import { unpadded, zeroed } from './bytes.js';
import { formatDecimal, formatLeverage, parseAmount } from './decimal.js';
import type { Engine, Side } from './engine.js';
import * as chain from './generated/index.js';
import { Units } from './units.js';

export interface MarketAddresses {
  market: Address;
  totals: Address;
  pool: Address;
}

type Guards = Pick<chain.Market, 'safeguards' | 'watch'>;

/** After a gap, no position on the side that gained may open or grow. */
export interface GapHold {
  side: Side;
  /** The first Unix second at which one may again. */
  until: bigint;
}

/** A market as it was when it was last read. */
export class MarketInfo extends Units {
  readonly address: Address;
  readonly id: number;
  /** With its safeguards, so that the engine follows them wherever this is passed. */
  readonly state: chain.MarketState & Guards;
  readonly oracle: chain.Oracle;
  /** The margin account that quotes a dated market. */
  readonly desk: Address | null;
  /** The key that posts the book's premium. Without one, fills set it. */
  readonly premiumAuthority: Address | null;
  /** The margin tiers in use, lowest first. */
  readonly tiers: chain.Tier[];
  readonly orderDomain: ReadonlyUint8Array;
  readonly isDated: boolean;
  readonly maxLeverage: string;

  constructor(
    engine: Engine,
    readonly addresses: MarketAddresses,
    market: Pick<chain.Market, 'state' | 'oracle' | 'desk' | 'orderDomain'> & Partial<Guards>,
    readonly totals: chain.Totals,
    readonly pool: chain.Pool,
  ) {
    super(market.state.spec);
    this.address = addresses.market;
    this.id = market.state.id;
    const { safeguards = zeroed(chain.getSafeguardsDecoder()), watch = zeroed(chain.getWatchDecoder()) } = market;
    this.state = { ...market.state, safeguards, watch };
    const { premiumAuthority: key } = market.state.params;
    this.premiumAuthority = key?.some(Boolean) ? getAddressDecoder().decode(key) : null;
    this.tiers = safeguards.marginTiers.filter(({ above }) => above !== 0n);
    this.oracle = market.oracle;
    this.desk = market.desk === NOBODY ? null : market.desk;
    this.orderDomain = market.orderDomain;
    this.isDated = market.state.spec.expiry !== 0n;
    this.maxLeverage = formatLeverage(engine.maxLeverage(market.state));
  }

  /** Those in force at `now`. A gap up and one down can hold both sides. */
  gapHolds(now: bigint): GapHold[] {
    const { longsUntil, shortsUntil } = this.state.watch.holds;
    const holds: GapHold[] = [
      { side: 'buy', until: BigInt(longsUntil) },
      { side: 'sell', until: BigInt(shortsUntil) },
    ];
    return holds.filter(({ until }) => now < until);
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

type AssetGuards = Pick<chain.CollateralAsset, 'depositsStopped' | 'outflowFloor'>;

/** A collateral asset as it was when it was last read. */
export class AssetInfo {
  readonly id: number;
  readonly name: string;
  readonly state: chain.AssetState;
  readonly vault: chain.Vault;
  readonly oracle: chain.Oracle;
  readonly depositsStopped: boolean;
  readonly outflowFloor: chain.OutflowFloor;

  constructor(
    readonly address: Address,
    asset: Omit<chain.CollateralAsset, keyof AssetGuards> & Partial<AssetGuards>,
  ) {
    this.id = asset.state.id;
    this.name = unpadded(asset.name);
    this.state = asset.state;
    this.vault = asset.vault;
    this.oracle = asset.oracle;
    this.depositsStopped = Boolean(asset.depositsStopped);
    this.outflowFloor = asset.outflowFloor ?? zeroed(chain.getOutflowFloorDecoder());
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

import type { Address } from '@solana/kit';
import { formatDecimal, parseAmount } from './decimal.js';
import type { Engine, Scene } from './engine.js';
import { BallastError } from './errors.js';
import type { AccountState, Exchange, IsolatedState } from './generated/index.js';
import type { AssetInfo, AssetRef, MarketInfo, MarketRef } from './market.js';

export interface ExchangeState {
  exchange: Exchange & { address: Address };
  markets: MarketInfo[];
  assets: AssetInfo[];
  /** The chain's clock, in Unix seconds. */
  time: bigint;
}

function find<T extends MarketInfo | AssetInfo>(all: T[], ref: string | number | T, kind: 'Market' | 'Asset'): T {
  const key = typeof ref === 'object' ? ref.id : ref;
  const found =
    all.find(({ id, address, name }) => key === id || key === address || key === name) ??
    all.find(({ name }) => String(key).trim().toUpperCase() === name.toUpperCase());
  if (found) return found;
  const known = all.map(({ name }) => name).join(', ') || 'none';
  throw new BallastError(`Unknown${kind}`, `There is no ${kind.toLowerCase()} ${key}. The exchange has: ${known}`);
}

/** An exchange with its markets and assets, as last read. */
export class Snapshot {
  #readAt = performance.now();

  constructor(
    readonly engine: Engine,
    private state: ExchangeState,
  ) {}

  get exchange(): ExchangeState['exchange'] {
    return this.state.exchange;
  }

  get markets(): MarketInfo[] {
    return this.state.markets;
  }

  get assets(): AssetInfo[] {
    return this.state.assets;
  }

  /** The chain's clock when it was read, and the time that has passed since. */
  get now(): bigint {
    return this.state.time + BigInt(Math.floor((performance.now() - this.#readAt) / 1000));
  }

  market(ref: MarketRef): MarketInfo {
    return find(this.markets, ref, 'Market');
  }

  asset(ref: AssetRef): AssetInfo {
    return find(this.assets, ref, 'Asset');
  }

  /** Quote tokens as atoms. */
  parseAmount(text: string): bigint {
    return parseAmount(text, this.exchange.quoteDecimals);
  }

  formatAmount(atoms: bigint): string {
    return formatDecimal(atoms, this.exchange.quoteDecimals);
  }

  /** The markets and assets that an account's cross health reads. */
  pricesFor(account: AccountState): { markets: MarketInfo[]; assets: AssetInfo[] } {
    return {
      markets: account.positions.slice(0, account.positionCount).map(({ market }) => this.market(market)),
      assets: account.assets.slice(0, account.assetCount).map(({ asset }) => this.asset(asset)),
    };
  }

  /** What the engine needs to work on one of an account's domains, in `venue` if that is given. */
  scene(account: AccountState, isolated: IsolatedState | null, venue?: MarketInfo): Scene {
    const { markets, assets } = this.pricesFor(account);
    const needed = new Set(venue ? [venue, ...markets] : markets);
    return {
      account,
      isolated,
      markets: [...needed].map(({ state }) => state),
      assets: assets.map(({ state }) => state),
    };
  }

  protected replace(state: ExchangeState): void {
    [this.state, this.#readAt] = [state, performance.now()];
  }
}

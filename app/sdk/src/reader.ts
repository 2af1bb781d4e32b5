import { getTokenDecoder } from '@solana-program/token';
import type { Address, Instruction, Signature, TransactionSigner } from '@solana/kit';
import type { Addresses } from './addresses.js';
import { sameBytes } from './bytes.js';
import { CLOCK, clockTime, type Connection, type RawAccount, type SendOptions } from './connection.js';
import type { Engine } from './engine.js';
import { BallastError } from './errors.js';
import * as chain from './generated/index.js';
import { AssetInfo, type AssetRef, MarketInfo, type MarketRef } from './market.js';
import { type ExchangeState, Snapshot } from './snapshot.js';
import { type AccountView, accountView, type Preview, previewOrder, type PreviewRequest } from './views.js';

/** A message in Pyth Lazer's `solana` format, in base64, as a relayer's `/v1/prices` gives it. */
export interface SignedPrices {
  feeds: number[];
  time: number;
  message: string;
}

export type ProposalView = chain.Proposal & { address: Address };

/** In the token's smallest unit. */
export interface VaultView {
  balance: bigint;
  /** The most that it may pay now, to everyone together. With no outflow limit, its balance. */
  allowance: bigint;
}

/** How far back `fetchProposals` looks. It reads by address, so that it works through a relayer. */
const RECENT_PROPOSALS = 300n;

const upTo = (count: number): number[] => Array.from({ length: count }, (_, id) => id);

function isA(account: RawAccount | null | undefined, program: Address, type: ArrayLike<number>): account is RawAccount {
  return account?.owner === program && sameBytes(account.data.slice(0, type.length), type);
}

/** Reads the exchange with the markets and assets that it is known to have, and again if it has more. */
export async function readExchange(
  source: { connection: Connection; addresses: Addresses; engine: Engine },
  address: Address,
  known = { marketCount: 0, assetCount: 0 },
): Promise<ExchangeState> {
  const { connection, addresses, engine } = source;
  const venueOf = async (id: number) => {
    const market = await addresses.market(address, id);
    return { market, totals: await addresses.totals(market), pool: await addresses.pool(market) };
  };
  const venues = await Promise.all(upTo(known.marketCount).map(venueOf));
  const assetAddresses = await Promise.all(upTo(known.assetCount).map((id) => addresses.asset(address, id)));
  const wanted = [...assetAddresses, ...venues.flatMap(({ market, totals, pool }) => [market, totals, pool])];
  const [raw, clock, ...rest] = await connection.accounts([address, CLOCK, ...wanted]);

  if (!isA(raw, addresses.program, chain.EXCHANGE_DISCRIMINATOR)) {
    throw new BallastError(
      'UnknownExchange',
      `Program ${addresses.program} has no exchange at ${address} on this cluster`,
    );
  }
  const exchange = { ...chain.getExchangeDecoder().decode(raw.data), address };
  if (exchange.marketCount > known.marketCount || exchange.assetCount > known.assetCount) {
    return readExchange(source, address, exchange);
  }
  const assets = assetAddresses.flatMap((at) => {
    const asset = rest.shift();
    return asset ? [new AssetInfo(at, chain.getCollateralAssetDecoder().decode(asset.data))] : [];
  });
  const markets = venues.flatMap((venue) => {
    const [market, totals, pool] = rest.splice(0, 3);
    // A market that has been closed leaves a gap.
    if (!market || !totals || !pool) return [];
    const sums = chain.getMarketTotalsDecoder().decode(totals.data).state;
    const insurance = chain.getInsurancePoolDecoder().decode(pool.data).state;
    return [new MarketInfo(engine, venue, chain.getMarketDecoder().decode(market.data), sums, insurance)];
  });
  return { exchange, markets, assets, time: clockTime(clock) };
}

/** Reads one exchange on one cluster, and sends to it. */
export class ExchangeReader extends Snapshot {
  /** Where a desk trade gets the signed price that it carries. `RelayerClient.connect` sets it. */
  signedPrices?: () => Promise<SignedPrices[]>;
  readonly #readings = { asked: 0, kept: 0 };

  protected constructor(
    readonly connection: Connection,
    readonly addresses: Addresses,
    engine: Engine,
    state: ExchangeState,
  ) {
    super(engine, state);
  }

  /** What a generated instruction builder takes as its second argument. */
  get program(): { programAddress: Address } {
    return { programAddress: this.addresses.program };
  }

  /** Reads the exchange, its markets and assets, and the clock again. */
  async refresh(): Promise<void> {
    const asked = ++this.#readings.asked;
    const state = await readExchange(this, this.exchange.address, this.exchange);
    // A slow answer must not undo a newer one.
    if (asked < this.#readings.kept) return;
    this.#readings.kept = asked;
    this.replace(state);
  }

  /** A margin account and all its positions at the latest prices, or `null` if it does not exist. */
  async fetchAccount(address: Address): Promise<AccountView | null> {
    await this.refresh();
    const markets = this.markets;
    const isolated = await Promise.all(markets.map((market) => this.addresses.position(address, market.address)));
    const [raw, ...positions] = await this.connection.accounts([address, ...isolated]);
    if (!raw) return null;
    const isAccount = isA(raw, this.addresses.program, chain.MARGIN_ACCOUNT_DISCRIMINATOR);
    const account = isAccount ? chain.getMarginAccountDecoder().decode(raw.data) : null;
    if (account?.exchange !== this.exchange.address) {
      throw new BallastError('WrongAccountType', `${address} is not a margin account of this exchange`);
    }
    const held = positions.flatMap((position) => (position ? [chain.getPositionDecoder().decode(position.data)] : []));
    return accountView(this, address, account, held);
  }

  /** Every margin account. It needs a node that allows `getProgramAccounts`. */
  async fetchAccounts(): Promise<AccountView[]> {
    const [{ connection }, { program }] = [this, this.addresses];
    const [accounts, positions] = await Promise.all([
      connection.programAccounts(program, chain.MARGIN_ACCOUNT_DISCRIMINATOR, chain.getMarginAccountDecoder()),
      connection.programAccounts(program, chain.POSITION_DISCRIMINATOR, chain.getPositionDecoder()),
    ]);
    await this.refresh();
    const held = new Map<Address, chain.Position[]>();
    for (const [, position] of positions) {
      held.set(position.marginAccount, [...(held.get(position.marginAccount) ?? []), position]);
    }
    const own = accounts.filter(([, account]) => account.exchange === this.exchange.address);
    return own.map(([address, account]) => accountView(this, address, account, held.get(address) ?? []));
  }

  /** The changes that were announced and not yet applied or cancelled, oldest first. */
  async fetchProposals(): Promise<ProposalView[]> {
    await this.refresh();
    const { address, proposalCount } = this.exchange;
    const first = proposalCount > RECENT_PROPOSALS ? proposalCount - RECENT_PROPOSALS : 0n;
    const ids = upTo(Number(proposalCount - first)).map((id) => first + BigInt(id));
    const wanted = await Promise.all(ids.map((id) => this.addresses.proposal(address, id)));
    const found = await this.connection.accounts(wanted);
    return wanted.flatMap((at, place) => {
      const raw = found[place];
      return raw ? [{ ...chain.getProposalDecoder().decode(raw.data), address: at }] : [];
    });
  }

  /** The quote vault, or that of a collateral asset. */
  async fetchVault(ref?: AssetRef): Promise<VaultView> {
    const vault = ref === undefined ? this.exchange.quote : this.asset(ref).vault;
    const [tokens] = await Promise.all([this.connection.account(vault.address, getTokenDecoder()), this.refresh()]);
    const [{ outflowFloor }, balance] = [ref === undefined ? this.exchange : this.asset(ref), tokens?.amount ?? 0n];
    const allowance = this.engine.outflowAllowance(outflowFloor, this.exchange.outflowLimit, balance, this.now);
    return { balance, allowance };
  }

  /** What an order would cost and leave if it filled whole at its own price. It reads nothing from the chain. */
  preview(view: AccountView | null, request: PreviewRequest): Preview {
    return previewOrder(this, view, request);
  }

  /** The most that a market's insurance pool may pay now. */
  insuranceAvailable(ref: MarketRef): bigint {
    const market = this.market(ref);
    return this.engine.poolAvailable(market.pool, market.state.params, this.now);
  }

  send(payer: TransactionSigner, instructions: Instruction[], options?: SendOptions): Promise<Signature> {
    return this.connection.send(payer, instructions, options);
  }
}

// The instructions of each thing that a trader does, for callers who put transactions together themselves.
import { getTransferSolInstruction } from '@solana-program/system';
import { AccountRole, type Address, type Instruction, type TransactionSigner } from '@solana/kit';
import { NOBODY } from '../addresses.js';
import { parseLeverage } from '../decimal.js';
import type { Side } from '../engine.js';
import { BallastError, programError } from '../errors.js';
import * as chain from '../generated/index.js';
import type { AssetRef, MarketInfo, MarketRef } from '../market.js';
import type { ExchangeReader } from '../reader.js';
import { type AccountView, isolatedState, staleFlags } from '../views.js';
import * as shared from './accounts.js';
import { type SolOptions, WalletTokens } from './tokens.js';

export interface AccountKey {
  /** The margin account. */
  address: Address;
  owner: Address;
  subAccount: number;
}

export interface DelegateTerms extends SolOptions {
  /** The last Unix second at which it may act. */
  expiry: bigint;
  /** SOL for the delegate, so that it can pay for transactions of its own. */
  lamports?: bigint;
  /** Quote atoms to deposit under the same approval. */
  deposit?: bigint;
}

export interface DeskOpenTerms {
  side: Side;
  size: bigint;
  /** For the whole size, from the cross balance. */
  margin: bigint;
  limit: bigint;
}

/** Yearly rates and the spread, in billionths, and the most margin a lot that earns interest. */
export type DeskRateTerms = Omit<chain.DeskRatesArgs, 'padding'>;

/** One that is 0 or left out is no limit. */
export interface DeskLimitTerms {
  /** The desk's largest position, long or short. */
  maxPosition?: bigint;
  /** The age in seconds of the oldest index that it trades on. */
  priceAge?: number;
}

export class TraderInstructions {
  constructor(
    private readonly ballast: ExchangeReader,
    private readonly signer: TransactionSigner,
    private readonly key: AccountKey,
  ) {}

  /** What the signer's associated token account holds, and with `native`, the lamports that it can spare. */
  walletBalance(vault = this.ballast.exchange.quote, options: SolOptions = {}): Promise<bigint> {
    return this.#wallet.balance(vault, options);
  }

  /** Nothing, if the margin account exists. */
  async createMarginAccount(): Promise<Instruction[]> {
    const [exists] = await this.ballast.connection.accounts([this.key.address]);
    if (exists) return [];
    const input = { ...this.#account, owner: this.#owner, payer: this.signer, subAccount: this.key.subAccount };
    return [chain.getCreateMarginAccountInstruction(input, this.ballast.program)];
  }

  /** Closes the account's empty `Position`s, any wide record and then the account itself, which returns their rent. */
  async closeMarginAccount(): Promise<Instruction[]> {
    const [{ program, addresses }, owner, instructions] = [this.ballast, this.#owner, [] as Instruction[]];
    const view = await this.#view();
    if (view.account.wide) instructions.push(...(await this.closeWideRecord()));
    for (const { market, payer } of view.isolatedAccounts) {
      const position = await addresses.position(this.key.address, market);
      instructions.push(chain.getCloseEmptyPositionInstruction({ signer: owner, payer, position }, program));
    }
    const { sponsor } = view.account;
    const payer = sponsor === NOBODY ? [] : [{ address: sponsor, role: AccountRole.WRITABLE }];
    const close = chain.getCloseMarginAccountInstruction({ ...this.#account, owner }, program);
    return [...instructions, shared.withRemaining(close, payer)];
  }

  async openWideRecord(): Promise<Instruction[]> {
    const [input, { program }] = [await this.#wide(), this.ballast];
    return [chain.getCreateWideRecordInstruction(input, program), chain.getOpenWideRecordInstruction(input, program)];
  }

  async closeWideRecord(): Promise<Instruction[]> {
    return [chain.getCloseWideRecordInstruction(await this.#wide(), this.ballast.program)];
  }

  async deposit(amount: bigint, options: SolOptions = {}): Promise<Instruction[]> {
    const input = { ...this.#account, depositor: this.signer, amount: positive(amount) };
    const deposit = await this.#wallet.pay(this.ballast.exchange.quote, amount, options, (tokens) =>
      chain.getDepositInstruction({ ...input, ...tokens }, this.ballast.program),
    );
    return [...(await this.createMarginAccount()), ...deposit];
  }

  async withdraw(amount: bigint, options: SolOptions = {}): Promise<Instruction[]> {
    const [view, input] = [await this.#view(), { ...this.#account, owner: this.#owner, amount: positive(amount) }];
    return this.#wallet.receive(this.ballast.exchange.quote, options, (tokens) =>
      this.#priced(chain.getWithdrawInstruction({ ...input, ...tokens }, this.ballast.program), [view]),
    );
  }

  async depositAsset(ref: AssetRef, amount: bigint, options: SolOptions = {}): Promise<Instruction[]> {
    const { address: asset, vault } = this.ballast.asset(ref);
    const input = { ...this.#account, owner: this.#owner, asset, amount: positive(amount) };
    const deposit = await this.#wallet.pay(vault, amount, options, (tokens) =>
      chain.getDepositAssetInstruction({ ...input, ...tokens }, this.ballast.program),
    );
    return [...(await this.createMarginAccount()), ...deposit];
  }

  async withdrawAsset(ref: AssetRef, amount: bigint, options: SolOptions = {}): Promise<Instruction[]> {
    const [view, { address: asset, vault }] = [await this.#view(), this.ballast.asset(ref)];
    const input = { ...this.#account, owner: this.#owner, asset, amount: positive(amount) };
    return this.#wallet.receive(vault, options, (tokens) =>
      this.#priced(chain.getWithdrawAssetInstruction({ ...input, ...tokens }, this.ballast.program), [view], asset),
    );
  }

  transfer(toSubAccount: number, amount: bigint): Promise<Instruction[]> {
    return this.#transfer(toSubAccount, amount);
  }

  transferAsset(toSubAccount: number, asset: AssetRef, amount: bigint): Promise<Instruction[]> {
    return this.#transfer(toSubAccount, amount, asset);
  }

  async setDelegate(delegate: Address, { expiry, lamports, deposit, native }: DelegateTerms): Promise<Instruction[]> {
    const instructions = await (deposit ? this.deposit(deposit, { native }) : this.createMarginAccount());
    const input = { ...this.#account, owner: this.#owner, delegate, expiry };
    instructions.push(chain.getSetDelegateInstruction(input, this.ballast.program));
    if (lamports)
      instructions.push(getTransferSolInstruction({ source: this.signer, destination: delegate, amount: lamports }));
    return instructions;
  }

  revokeDelegate(): Promise<Instruction[]> {
    return this.setDelegate(NOBODY, { expiry: 0n });
  }

  cancelOrder(nonce: bigint): Instruction[] {
    return [chain.getCancelOrderInstruction({ ...this.#account, nonce }, this.ballast.program)];
  }

  cancelAllOrders(): Instruction[] {
    return [chain.getCancelAllOrdersInstruction(this.#account, this.ballast.program)];
  }

  addMargin(market: MarketRef, amount: bigint, { earnInterest = true } = {}): Promise<Instruction[]> {
    return this.#changeMargin(market, { isolated: true, withDesk: earnInterest }, (accounts) =>
      chain.getAddMarginInstruction({ ...accounts, amount: positive(amount) }, this.ballast.program),
    );
  }

  removeMargin(market: MarketRef, amount: bigint): Promise<Instruction[]> {
    return this.#changeMargin(market, { isolated: true }, (accounts) =>
      chain.getRemoveMarginInstruction({ ...accounts, amount: positive(amount) }, this.ballast.program),
    );
  }

  setLeverage(market: MarketRef, leverage: string, { isolated = false } = {}): Promise<Instruction[]> {
    return this.#changeMargin(market, { isolated }, (accounts) =>
      chain.getSetLeverageInstruction({ ...accounts, leverage: parseLeverage(leverage) }, this.ballast.program),
    );
  }

  async clearBankruptcyFlag(ref?: MarketRef): Promise<Instruction[]> {
    const [view, market] = [await this.#view(), ref === undefined ? undefined : this.ballast.market(ref)];
    // The same instruction sets the flag on a domain that is bankrupt.
    if (!staleFlags(view).some((flag) => flag.market?.id === market?.id)) {
      throw new BallastError('NoFlagToClear', 'It is not flagged, or it is still bankrupt');
    }
    const position = market && (await this.ballast.addresses.position(view.address, market.address));
    const clear = chain.getFlagBankruptInstruction({ ...this.#account, position }, this.ballast.program);
    if (!market) return [this.#priced(clear, [view])];
    return [shared.withRemaining(clear, [{ address: market.address, role: AccountRole.READONLY }])];
  }

  async openAtDesk(ref: MarketRef, { side, ...terms }: DeskOpenTerms): Promise<Instruction[]> {
    const { market, view, desk, accounts } = await this.#atDesk(ref);
    const input = { ...accounts, ...terms, side: side === 'sell' ? chain.Side.Sell : chain.Side.Buy };
    const open = this.#priced(
      chain.getOpenAtDeskInstruction(input, this.ballast.program),
      [view, desk],
      market.address,
    );
    return [...(await shared.createPosition(this.ballast, this.signer, view, market)), open];
  }

  async closeAtDesk(ref: MarketRef, { size, limit }: { size?: bigint; limit: bigint }): Promise<Instruction[]> {
    const { market, view, desk, accounts } = await this.#atDesk(ref);
    const close = chain.getCloseAtDeskInstruction({ ...accounts, size: size ?? null, limit }, this.ballast.program);
    return [this.#priced(close, [view, desk], market.address)];
  }

  postRates(market: MarketRef, terms: DeskRateTerms, limits?: DeskLimitTerms): Instruction[] {
    const { addresses } = this.ballast.market(market);
    const input = { ...addresses, signer: this.signer, desk: this.key.address, rates: { ...terms, padding: 0 } };
    if (!limits) return [chain.getPostRatesInstruction(input, this.ballast.program)];
    const { maxPosition = 0n, priceAge = 0 } = limits;
    const limited = { ...input, limits: { maxPosition, priceAge, padding: 0 } };
    return [chain.getPostRatesWithLimitsInstruction(limited, this.ballast.program)];
  }

  async stake(market: MarketRef, amount: bigint, options: SolOptions = {}): Promise<Instruction[]> {
    const input = { ...(await this.#stake(market)), amount: positive(amount) };
    return this.#wallet.pay(this.ballast.exchange.quote, amount, options, (tokens) =>
      chain.getStakeInsuranceInstruction({ ...input, ...tokens }, this.ballast.program),
    );
  }

  async requestUnstake(market: MarketRef, shares?: bigint): Promise<Instruction[]> {
    const input = { ...(await this.#stake(market)), shares: shares ?? null };
    return [chain.getRequestUnstakeInstruction(input, this.ballast.program)];
  }

  async unstake(market: MarketRef, atMost?: bigint, options: SolOptions = {}): Promise<Instruction[]> {
    const [input, { exchange, program }] = [await this.#stake(market), this.ballast];
    return this.#wallet.receive(exchange.quote, options, (tokens) =>
      atMost === undefined
        ? chain.getUnstakeInstruction({ ...input, ...tokens }, program)
        : chain.getUnstakeUpToInstruction({ ...input, ...tokens, amount: positive(atMost) }, program),
    );
  }

  async payOutStake(ref: MarketRef, owner = this.key.owner): Promise<Instruction[]> {
    const [market, { quote }] = [this.ballast.market(ref), this.ballast.exchange];
    const stake = await this.ballast.addresses.stake(market.address, owner);
    const input = { ...shared.venueAccounts(this.ballast, market), ...(await shared.tokenAccounts(owner, quote)) };
    const payOut = chain.getPayOutStakeInstruction({ ...input, owner, stake }, this.ballast.program);
    return [await shared.createTokenAccount(this.signer, quote, owner), payOut];
  }

  get #account() {
    return { signer: this.signer, exchange: this.ballast.exchange.address, marginAccount: this.key.address };
  }

  get #owner(): TransactionSigner {
    if (this.signer.address === this.key.owner) return this.signer;
    throw new BallastError('Unauthorized', "Only the account's owner can do that, not its delegate");
  }

  async #wide() {
    const marginAccount = this.key.address;
    return { owner: this.#owner, marginAccount, wideRecord: await this.ballast.addresses.wideRecord(marginAccount) };
  }

  #view(): Promise<AccountView> {
    return shared.existingAccount(this.ballast, this.key.address);
  }

  get #wallet(): WalletTokens {
    return new WalletTokens(this.ballast.connection, this.signer);
  }

  async #transfer(subAccount: number, amount: bigint, ref?: AssetRef): Promise<Instruction[]> {
    const { ballast, signer, key } = this;
    const [owner, exchange] = [this.#owner, ballast.exchange.address];
    if (subAccount === key.subAccount)
      throw new BallastError('SameAccount', 'Choose another sub-account to move it to');
    const to = await ballast.addresses.marginAccount(exchange, key.owner, subAccount);
    const [view, asset] = [await this.#view(), ref === undefined ? undefined : ballast.asset(ref)];
    if (asset && !ballast.pricesFor(view.account.state).assets.includes(asset)) {
      throw new BallastError('InsufficientTokens', `The account holds no ${asset.name}`);
    }
    const receiver = new TraderInstructions(ballast, signer, { address: to, owner: key.owner, subAccount });
    const input = { owner, exchange, from: key.address, to, asset: asset?.id ?? null, amount: positive(amount) };
    const transfer = this.#priced(chain.getTransferInstruction(input, ballast.program), [view]);
    return [...(await receiver.createMarginAccount()), transfer];
  }

  #priced(instruction: Instruction, views: AccountView[], named?: Address): Instruction {
    const states = views.map(({ account }) => account.state);
    return shared.withRemaining(instruction, shared.healthAccounts(this.ballast, states, named));
  }

  #desk(market: MarketInfo): Promise<AccountView> {
    if (market.desk) return shared.existingAccount(this.ballast, market.desk);
    throw programError(market.isDated ? chain.BALLAST_ERROR__WRONG_DESK : chain.BALLAST_ERROR__NOT_DATED);
  }

  async #atDesk(ref: MarketRef) {
    const [view, market] = [await this.#view(), this.ballast.market(ref)];
    const [desk, position] = [
      await this.#desk(market),
      await this.ballast.addresses.position(view.address, market.address),
    ];
    const accounts = { ...this.#account, ...market.addresses, position, desk: desk.address };
    return { market, view, desk, accounts };
  }

  async #changeMargin(
    ref: MarketRef,
    { isolated, withDesk = true }: { isolated: boolean; withDesk?: boolean },
    build: (accounts: Omit<chain.AddMarginInput, 'amount'>) => Instruction,
  ): Promise<Instruction[]> {
    const [view, market] = [await this.#view(), this.ballast.market(ref)];
    const { holding } = isolatedState(view, market);
    if (isolated && holding.size === 0n) throw programError(chain.BALLAST_ERROR__NO_POSITION);
    const position = isolated ? await this.ballast.addresses.position(view.address, market.address) : undefined;
    // The desk takes the other side of a change to the entry price of a position that was opened there.
    // If it is gone, the program decides what still works without it.
    const desk =
      withDesk && isolated && holding.atDesk && market.desk ? await this.ballast.fetchAccount(market.desk) : null;
    const change = build({ ...this.#account, market: market.address, position, desk: desk?.address });
    return [this.#priced(change, desk ? [view, desk] : [view], market.address)];
  }

  async #stake(ref: MarketRef) {
    const market = this.ballast.market(ref);
    const stake = await this.ballast.addresses.stake(market.address, this.key.owner);
    return { ...shared.venueAccounts(this.ballast, market), owner: this.#owner, stake };
  }
}

function positive(amount: bigint): bigint {
  if (amount > 0n) return amount;
  throw programError(chain.BALLAST_ERROR__INVALID_AMOUNT);
}

import type { Address, Instruction, Signature, TransactionSigner } from '@solana/kit';
import { getStakeDecoder, getWideRecordDecoder } from './generated/index.js';
import { existingAccount } from './instructions/accounts.js';
import { closePositionWithOrders, type CloseTerms } from './instructions/fills.js';
import { newerPrice } from './instructions/prices.js';
import type { SolOptions } from './instructions/tokens.js';
import {
  type AccountKey,
  type DelegateTerms,
  type DeskLimitTerms,
  type DeskOpenTerms,
  type DeskRateTerms,
  TraderInstructions,
} from './instructions/trader.js';
import type { AssetRef, MarketRef } from './market.js';
import { chooseNonce, freeNonces, slotOf, widened } from './order/nonce.js';
import { type SignedOrder, signOrders } from './order/sign.js';
import { type OrderRequest, toOrder } from './order/terms.js';
import type { ExchangeReader } from './reader.js';
import type { Signer } from './signer.js';
import type { AccountView } from './views.js';

/** What signing needs to know of an account. A relayer gives it in one request. */
export interface SigningState {
  openedSlot: bigint;
  epoch: number;
  freeNonces: bigint[];
  now: bigint;
  /** 64 unless given. */
  slots?: number;
}

type KnownOrders = { liveNonces?: bigint[]; state?: SigningState };

const inLamports = ({ native = true }: SolOptions = {}): SolOptions => ({ native });

export interface StakeView {
  shares: bigint;
  value: bigint;
  /** The shares that have asked to leave, and when they may. `leavesAt` is 0 without a request. */
  leaving: bigint;
  leavesAt: bigint;
}

/**
 * One margin account, and the key that acts for it. Amounts are atoms, sizes lots and prices atoms a lot. A method
 * that returns a signature sends one transaction, which the signer pays for, and waits until it is confirmed.
 * SOL is wrapped and unwrapped on the way, unless `native` is false.
 */
export class TraderOn<Exchange extends ExchangeReader> implements AccountKey {
  readonly address: Address;
  readonly owner: Address;
  readonly subAccount: number;
  readonly instructions: TraderInstructions;
  #lastNonce = 0n;

  constructor(
    readonly ballast: Exchange,
    readonly signer: Signer,
    key: AccountKey,
  ) {
    this.address = key.address;
    this.owner = key.owner;
    this.subAccount = key.subAccount;
    this.instructions = new TraderInstructions(ballast, signer, key);
  }

  fetch(): Promise<AccountView | null> {
    return this.ballast.fetchAccount(this.address);
  }

  /** The quote tokens in the signer's wallet, or those of a collateral asset. SOL counts too, less `SOL_RESERVE`. */
  walletBalance(asset?: AssetRef, options?: SolOptions): Promise<bigint> {
    return this.instructions.walletBalance(
      asset === undefined ? undefined : this.ballast.asset(asset).vault,
      inLamports(options),
    );
  }

  async fetchStake(ref: MarketRef): Promise<StakeView | null> {
    const { ballast } = this;
    await ballast.refresh();
    const { address, pool } = ballast.market(ref);
    const stake = await ballast.connection.account(
      await ballast.addresses.stake(address, this.owner),
      getStakeDecoder(),
    );
    return stake && { ...ballast.engine.viewStake(pool, stake.state), leavesAt: stake.state.leavesAt };
  }

  /**
   * Signs an order under a new nonce, and sends nothing. The chain does not know of unfilled orders: pass the nonces
   * of those that should stay live, or the `state` that a relayer gave.
   */
  async signOrder(request: OrderRequest, known: KnownOrders = {}): Promise<SignedOrder> {
    return (await this.signOrders([request], known))[0] as SignedOrder;
  }

  /** Signs each in a slot of its own. A wallet is asked once, and only if all of them are valid. */
  async signOrders(requests: OrderRequest[], { liveNonces, state }: KnownOrders = {}): Promise<SignedOrder[]> {
    const { openedSlot, epoch, freeNonces: unused, now, slots } = state ?? (await this.#signingState(liveNonces));
    let free = unused;
    const orders = requests.map((request) => {
      const market = this.ballast.market(request.market);
      const nonce = request.nonce ?? chooseNonce(free, this.#lastNonce, slots);
      const order = toOrder(request, market, { nonce, epoch, now });
      this.ballast.engine.checkOrder(order, market.state);
      if (request.nonce === undefined) this.#lastNonce = nonce;
      free = free.filter((other) => slotOf(other, slots) !== slotOf(nonce, slots));
      return { market, account: this.address, openedSlot, relayer: request.relayer ?? null, order };
    });
    return signOrders(this.signer, orders);
  }

  /** Opens the margin account if it does not exist. */
  deposit(amount: bigint, options?: SolOptions): Promise<Signature> {
    return this.#send(this.instructions.deposit(amount, inLamports(options)));
  }

  withdraw(amount: bigint, options?: SolOptions): Promise<Signature> {
    return this.#send(this.instructions.withdraw(amount, inLamports(options)));
  }

  depositAsset(asset: AssetRef, amount: bigint, options?: SolOptions): Promise<Signature> {
    return this.#send(this.instructions.depositAsset(asset, amount, inLamports(options)));
  }

  withdrawAsset(asset: AssetRef, amount: bigint, options?: SolOptions): Promise<Signature> {
    return this.#send(this.instructions.withdrawAsset(asset, amount, inLamports(options)));
  }

  /** To another sub-account of the same owner, which it opens if need be. The rules are those of a withdrawal. */
  transfer(toSubAccount: number, amount: bigint): Promise<Signature> {
    return this.#send(this.instructions.transfer(toSubAccount, amount));
  }

  transferAsset(toSubAccount: number, asset: AssetRef, amount: bigint): Promise<Signature> {
    return this.#send(this.instructions.transferAsset(toSubAccount, asset, amount));
  }

  /** Opens the account with nothing in it. It sends nothing, and gives `null`, if the account exists. */
  async createMarginAccount(): Promise<Signature | null> {
    const instructions = await this.instructions.createMarginAccount();
    return instructions.length === 0 ? null : this.#send(instructions);
  }

  closeMarginAccount(): Promise<Signature> {
    return this.#send(this.instructions.closeMarginAccount());
  }

  /** Lets the account have 1,024 live orders, for the rent of a wide record. */
  openWideRecord(): Promise<Signature> {
    return this.#send(this.instructions.openWideRecord());
  }

  /** Returns that rent, and cancels every order. */
  closeWideRecord(): Promise<Signature> {
    return this.#send(this.instructions.closeWideRecord());
  }

  /** Opens the account, deposits and lets another key trade, all under one approval. */
  setDelegate(delegate: Address, terms: DelegateTerms): Promise<Signature> {
    return this.#send(this.instructions.setDelegate(delegate, { ...terms, ...inLamports(terms) }));
  }

  revokeDelegate(): Promise<Signature> {
    return this.#send(this.instructions.revokeDelegate());
  }

  /** On chain, so that it binds everyone who has seen the order. */
  cancelOrder(nonce: bigint): Promise<Signature> {
    return this.#send(this.instructions.cancelOrder(nonce));
  }

  cancelAllOrders(): Promise<Signature> {
    return this.#send(this.instructions.cancelAllOrders());
  }

  /** With `earnInterest: false` the desk is left out, so the entry price of a position that was opened there stays. */
  addMargin(market: MarketRef, amount: bigint, options?: { earnInterest?: boolean }): Promise<Signature> {
    return this.#send(this.instructions.addMargin(market, amount, options));
  }

  removeMargin(market: MarketRef, amount: bigint): Promise<Signature> {
    return this.#send(this.instructions.removeMargin(market, amount));
  }

  setLeverage(market: MarketRef, leverage: string, options?: { isolated?: boolean }): Promise<Signature> {
    return this.#send(this.instructions.setLeverage(market, leverage, options));
  }

  /** Clears the bankruptcy flag of a domain that has recovered: the cross account, or the isolated position in `market`. */
  clearBankruptcyFlag(market?: MarketRef): Promise<Signature> {
    return this.#send(this.instructions.clearBankruptcyFlag(market));
  }

  /** Closes against orders that name no relayer, or one of `cosigners`. The relayer's share comes back here. */
  closeWithOrders(
    market: MarketRef,
    makers: SignedOrder[],
    terms: CloseTerms & { cosigners?: TransactionSigner[] },
  ): Promise<Signature> {
    const submitter = { signer: this.signer, relayerAccount: this.address, cosigners: terms.cosigners };
    const held = { marginAccount: this.address, market };
    return this.#send(closePositionWithOrders(this.ballast, submitter, held, makers, terms));
  }

  openAtDesk(market: MarketRef, terms: DeskOpenTerms): Promise<Signature> {
    return this.#sendAtNewestPrice(market, this.instructions.openAtDesk(market, terms));
  }

  closeAtDesk(market: MarketRef, terms: { size?: bigint; limit: bigint }): Promise<Signature> {
    return this.#sendAtNewestPrice(market, this.instructions.closeAtDesk(market, terms));
  }

  /** For the account that is the market's desk. Without `limits`, those that it posted before stay. */
  postRates(market: MarketRef, rates: DeskRateTerms, limits?: DeskLimitTerms): Promise<Signature> {
    return this.#send(this.instructions.postRates(market, rates, limits));
  }

  /** Buys shares of a market's insurance pool from the wallet, for at most `amount`. */
  stake(market: MarketRef, amount: bigint, options?: SolOptions): Promise<Signature> {
    return this.#send(this.instructions.stake(market, amount, inLamports(options)));
  }

  /** Starts the cooldown for `shares`, or for all. */
  requestUnstake(market: MarketRef, shares?: bigint): Promise<Signature> {
    return this.#send(this.instructions.requestUnstake(market, shares));
  }

  /** Takes out what has waited its cooldown, or `atMost` atoms of it. The rest may follow while the request is good. */
  unstake(market: MarketRef, atMost?: bigint, options?: SolOptions): Promise<Signature> {
    return this.#send(this.instructions.unstake(market, atMost, inLamports(options)));
  }

  /** Pays any wallet's stake to that wallet, a cooldown after the market's price was fixed. */
  payOutStake(market: MarketRef, owner?: Address): Promise<Signature> {
    return this.#send(this.instructions.payOutStake(market, owner));
  }

  async #signingState(liveNonces?: bigint[]): Promise<SigningState> {
    const { ballast, address } = this;
    const { openedSlot, state, wide } = (await existingAccount(ballast, address)).account;
    const record =
      wide && (await ballast.connection.account(await ballast.addresses.wideRecord(address), getWideRecordDecoder()));
    const orders = record ? widened(state.orders, record.state) : state.orders;
    const known = { openedSlot, epoch: state.orders.epoch, now: ballast.now };
    return { ...known, freeNonces: freeNonces(orders, liveNonces), slots: orders.slots.length };
  }

  async #sendAtNewestPrice(market: MarketRef, building: Promise<Instruction[]>): Promise<Signature> {
    const trade = await building;
    return this.#send([...(await newerPrice(this.ballast, this.ballast.market(market))), ...trade]);
  }

  async #send(instructions: Instruction[] | Promise<Instruction[]>): Promise<Signature> {
    return this.ballast.send(this.signer, await instructions);
  }
}

// Transactions that fill signed orders. What these return must come first in its transaction.
import { type AccountMeta, AccountRole, type Address, type Instruction, type TransactionSigner } from '@solana/kit';
import { BallastError, programError } from '../errors.js';
import * as chain from '../generated/index.js';
import type { MarketInfo, MarketRef } from '../market.js';
import type { SignedOrder } from '../order/sign.js';
import { hasFlag, OrderFlags } from '../order/terms.js';
import type { ExchangeReader } from '../reader.js';
import type { AccountView } from '../views.js';
import { createPosition, existingAccount, healthAccounts, venueAccounts, withRemaining } from './accounts.js';
import { precompileInstructions, signaturePlace } from './precompile.js';

export interface Submitter {
  /** Signs, and pays for any `Position` that has to be created. */
  signer: TransactionSigner;
  /** The margin account that gets the relayer's share of the fee. */
  relayerAccount: Address;
  /** The other relayers that the orders name. */
  cosigners?: TransactionSigner[];
}

export interface CloseTerms {
  /** The worst price of any one fill. */
  limit: bigint;
  /** The whole position unless given. */
  size?: bigint;
  isolated?: boolean;
  maxFee?: number;
}

/** The remaining accounts of one instruction, and the places in them to which its orders point. */
class Remaining {
  constructor(readonly accounts: AccountMeta[]) {}

  place(meta: AccountMeta & { signer?: TransactionSigner }): number {
    const known = this.accounts.findIndex(({ address }) => address === meta.address);
    return known >= 0 ? known : this.accounts.push(meta) - 1;
  }

  writable(address: Address): number {
    return this.place({ address, role: AccountRole.WRITABLE });
  }

  relayer(named: Address | null, { signer, cosigners = [] }: Submitter): chain.RelayerRef {
    if (named === null) return { __kind: 'Anyone' };
    if (named === signer.address) return { __kind: 'Submitter' };
    const cosigner = cosigners.find(({ address }) => address === named);
    if (!cosigner) throw programError(chain.BALLAST_ERROR__RELAYER_MUST_SIGN);
    const account = this.place({ address: named, role: AccountRole.READONLY_SIGNER, signer: cosigner });
    return { __kind: 'Cosigner', account };
  }
}

/** The orders as the instruction carries them, its remaining accounts, and the instructions that go before it. */
async function prepare(
  ballast: ExchangeReader,
  submitter: Submitter,
  market: MarketInfo,
  orders: SignedOrder[],
  also: Address[],
) {
  if (orders.some((signed) => signed.market.address !== market.address)) {
    throw new BallastError('WrongMarket', `Not every order is for ${market.name}`);
  }
  const addresses = new Set([...also, ...orders.map(({ account }) => account)]);
  const traders: AccountView[] = await Promise.all([...addresses].map((address) => existingAccount(ballast, address)));
  const states = traders.map(({ account }) => account.state);
  const remaining = new Remaining(healthAccounts(ballast, states, market.address));

  const wide = new Set(traders.filter(({ account }) => account.wide).map(({ address }) => address));
  const [carried, isolated] = [[] as chain.SignedOrderArgs[], new Set<Address>()];
  for (const [place, { order, account, relayer }] of orders.entries()) {
    if (hasFlag(order, OrderFlags.ISOLATED)) isolated.add(account);
    const position = hasFlag(order, OrderFlags.ISOLATED) && (await ballast.addresses.position(account, market.address));
    const at = remaining.writable(account);
    // The program looks for a wide record right after its account.
    if (wide.has(account)) remaining.writable(await ballast.addresses.wideRecord(account));
    const domain = { account: at, position: position ? remaining.writable(position) : null };
    carried.push({ order, ...signaturePlace(place), domain, relayer: remaining.relayer(relayer, submitter) });
  }
  const setUp = precompileInstructions(orders);
  for (const trader of traders.filter(({ address }) => isolated.has(address))) {
    setUp.push(...(await createPosition(ballast, submitter.signer, trader, market)));
  }
  return { carried, remaining: remaining.accounts, setUp };
}

/** Fills a taker's order against makers, in the sequence given. */
export async function matchOrders(
  ballast: ExchangeReader,
  submitter: Submitter,
  taker: SignedOrder,
  makers: SignedOrder[],
): Promise<Instruction[]> {
  const { carried, remaining, setUp } = await prepare(ballast, submitter, taker.market, [taker, ...makers], []);
  const [first, ...rest] = carried as [chain.SignedOrderArgs, ...chain.SignedOrderArgs[]];
  const { signer: relayer, relayerAccount } = submitter;
  const input = { ...venueAccounts(ballast, taker.market), relayer, relayerAccount, taker: first, makers: rest };
  return [...setUp, withRemaining(chain.getMatchOrdersInstruction(input, ballast.program), remaining)];
}

/** Hands a position to makers whose orders point the way that it does. The submitter is its owner or delegate. */
export async function closePositionWithOrders(
  ballast: ExchangeReader,
  submitter: Submitter,
  held: { marginAccount: Address; market: MarketRef },
  makers: SignedOrder[],
  { limit, size, isolated, maxFee }: CloseTerms,
): Promise<Instruction[]> {
  const [{ marginAccount }, market] = [held, ballast.market(held.market)];
  const { carried, remaining, setUp } = await prepare(ballast, submitter, market, makers, [marginAccount]);
  const position = isolated ? await ballast.addresses.position(marginAccount, market.address) : undefined;
  const terms = { limit, size: size ?? null, maxFee: maxFee ?? market.state.params.takerFee, makers: carried };
  const input = { ...venueAccounts(ballast, market), ...submitter, marginAccount, position, ...terms };
  return [...setUp, withRemaining(chain.getClosePositionWithOrdersInstruction(input, ballast.program), remaining)];
}

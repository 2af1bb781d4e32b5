// The groups of accounts that several instructions share.
import { findAssociatedTokenPda, getCreateAssociatedTokenIdempotentInstruction } from '@solana-program/token';
import { type AccountMeta, AccountRole, type Address, type Instruction, type TransactionSigner } from '@solana/kit';
import { BallastError } from '../errors.js';
import { type AccountState, getCreatePositionInstruction, type Vault } from '../generated/index.js';
import type { MarketInfo } from '../market.js';
import type { ExchangeReader } from '../reader.js';
import type { AccountView } from '../views.js';

export async function existingAccount(ballast: ExchangeReader, address: Address): Promise<AccountView> {
  const view = await ballast.fetchAccount(address);
  if (view) return view;
  throw new BallastError('UnknownAccount', `Margin account ${address} does not exist yet. A deposit opens it`);
}

export function venueAccounts(ballast: ExchangeReader, market: MarketInfo) {
  return { exchange: ballast.exchange.address, ...market.addresses };
}

/** A wallet's associated token account, and the vault that it pays or is paid from. */
export async function tokenAccounts(owner: Address, { mint, tokenProgram, address }: Vault) {
  const [tokenAccount] = await findAssociatedTokenPda({ owner, mint, tokenProgram });
  return { tokenAccount, vault: address, mint, tokenProgram };
}

export async function createTokenAccount(
  payer: TransactionSigner,
  vault: Vault,
  owner = payer.address,
): Promise<Instruction> {
  const { tokenAccount: ata, ...rest } = await tokenAccounts(owner, vault);
  return getCreateAssociatedTokenIdempotentInstruction({ ...rest, ata, payer, owner });
}

/** Creates the account of an isolated position, unless the trader has it. */
export async function createPosition(
  ballast: ExchangeReader,
  payer: TransactionSigner,
  trader: AccountView,
  market: MarketInfo,
): Promise<Instruction[]> {
  if (trader.isolatedAccounts.some((position) => position.market === market.address)) return [];
  const position = await ballast.addresses.position(trader.address, market.address);
  const accounts = { payer, marginAccount: trader.address, market: market.address, position };
  return [getCreatePositionInstruction(accounts, ballast.program)];
}

/** The markets and assets that these accounts' health reads, less `named`. They come first among the remaining ones. */
export function healthAccounts(ballast: ExchangeReader, accounts: AccountState[], named?: Address): AccountMeta[] {
  const priced = accounts
    .map((state) => ballast.pricesFor(state))
    .flatMap(({ markets, assets }) => [...markets, ...assets]);
  const needed = new Set(priced.map(({ address }) => address).filter((address) => address !== named));
  return [...needed].map((address) => ({ address, role: AccountRole.READONLY }));
}

export function withRemaining(instruction: Instruction, remaining: AccountMeta[]): Instruction {
  return { ...instruction, accounts: [...(instruction.accounts ?? []), ...remaining] };
}

// How tokens get between a wallet and a vault, and how SOL is wrapped and unwrapped on the way.
import { getAllocateWithSeedInstruction, getTransferSolInstruction } from '@solana-program/system';
import * as token from '@solana-program/token';
import { type Address, createAddressWithSeed, type Instruction, type TransactionSigner } from '@solana/kit';
import type { Connection } from '../connection.js';
import { BallastError } from '../errors.js';
import type { Vault } from '../generated/index.js';
import { createTokenAccount, tokenAccounts } from './accounts.js';

export const WRAPPED_SOL = 'So11111111111111111111111111111111111111112' as Address;
/** The lamports that a wallet keeps for a margin account's rent and for fees. */
export const SOL_RESERVE = 50_000_000n;

const SEED = 'ballast:sol';
/** At least a token account's rent. All of it comes back when the account closes. */
const RENT = 2_039_280n;

export interface SolOptions {
  /** For a vault of wrapped SOL: whether the wallet's lamports pay what its tokens cannot, and it is paid in lamports. */
  native?: boolean;
}

type TokenAccounts = Awaited<ReturnType<typeof tokenAccounts>>;
/** Ballast's instruction, given the accounts that its tokens move between. */
type Move = (accounts: TokenAccounts) => Instruction;

const isNative = (vault: Vault, { native = false }: SolOptions): boolean => native && vault.mint === WRAPPED_SOL;

export class WalletTokens {
  constructor(
    private readonly connection: Connection,
    private readonly signer: TransactionSigner,
  ) {}

  async balance(vault: Vault, options: SolOptions): Promise<bigint> {
    const { tokens, lamports } = await this.#spendable(vault, options);
    return tokens + lamports;
  }

  async pay(vault: Vault, amount: bigint, options: SolOptions, move: Move): Promise<Instruction[]> {
    const { tokens, lamports } = await this.#spendable(vault, options);
    if (amount <= tokens) return [move(await tokenAccounts(this.signer.address, vault))];
    if (amount <= tokens + lamports) return this.#throughTemporary(vault, { tokens, lamports: amount - tokens }, move);
    if (!isNative(vault, options))
      throw new BallastError('InsufficientTokens', 'The wallet holds fewer tokens than that');
    throw new BallastError(
      'InsufficientSol',
      'The wallet holds less SOL than that, after keeping 0.05 for fees and rent',
    );
  }

  async receive(vault: Vault, options: SolOptions, move: Move): Promise<Instruction[]> {
    if (isNative(vault, options)) return this.#throughTemporary(vault, { tokens: 0n, lamports: 0n }, move);
    return [await createTokenAccount(this.signer, vault), move(await tokenAccounts(this.signer.address, vault))];
  }

  async #spendable(vault: Vault, options: SolOptions) {
    const { tokenAccount } = await tokenAccounts(this.signer.address, vault);
    const [account, lamports] = await Promise.all([
      this.connection.account(tokenAccount, token.getTokenDecoder()),
      isNative(vault, options) ? this.connection.lamports(this.signer.address) : 0n,
    ]);
    return { tokens: account?.amount ?? 0n, lamports: lamports > SOL_RESERVE ? lamports - SOL_RESERVE : 0n };
  }

  /** Closing the wallet's associated token account instead would unwrap SOL that its owner keeps wrapped on purpose. */
  async #throughTemporary(vault: Vault, { tokens, lamports }: { tokens: bigint; lamports: bigint }, move: Move) {
    const [{ signer }, programAddress] = [this, token.TOKEN_PROGRAM_ADDRESS];
    const [base, own] = [signer.address, await tokenAccounts(signer.address, vault)];
    const account = await createAddressWithSeed({ baseAddress: base, programAddress, seed: SEED });
    const space = token.getTokenSize();
    const wrapped = { source: own.tokenAccount, destination: account, authority: signer, amount: tokens };
    return [
      // `CreateAccount` would fail once anyone had sent lamports to the address.
      getTransferSolInstruction({ source: signer, destination: account, amount: RENT + lamports }),
      getAllocateWithSeedInstruction({
        newAccount: account,
        baseAccount: signer,
        base,
        seed: SEED,
        space,
        programAddress,
      }),
      token.getInitializeAccount3Instruction({ account, mint: vault.mint, owner: base }),
      ...(tokens > 0n ? [token.getTransferInstruction(wrapped)] : []),
      move({ ...own, tokenAccount: account }),
      token.getCloseAccountInstruction({ account, destination: base, owner: signer }),
    ];
  }
}

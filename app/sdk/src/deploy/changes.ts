// The instructions that announce, apply and cancel a change. The exchange's authority signs and pays.
import type { Address, Instruction, TransactionSigner } from '@solana/kit';
import type { Ballast } from '../ballast.js';
import type { Connection } from '../connection.js';
import * as chain from '../generated/index.js';
import { getMintDecoder, getMintSize, TOKEN_PROGRAM_ADDRESS } from '@solana-program/token';

const TOKEN_2022_PROGRAM = 'TokenzQdBNbLqP5VEhdkAS6EPFLC1PHnBqCXEpPxuEb' as Address;

export interface MintInfo {
  decimals: number;
  tokenProgram: Address;
}

export async function fetchMint(connection: Connection, mint: Address): Promise<MintInfo | null> {
  const [account] = await connection.accounts([mint]);
  const owned = account?.owner === TOKEN_PROGRAM_ADDRESS || account?.owner === TOKEN_2022_PROGRAM;
  // A token account is longer than a mint, unless that is a Token-2022 mint whose type byte follows the padding.
  if (!account || !owned || (account.data.length !== getMintSize() && account.data[165] !== 1)) {
    return null;
  }
  return { decimals: getMintDecoder().decode(account.data).decimals, tokenProgram: account.owner };
}

async function announced(ballast: Ballast, authority: TransactionSigner, id: bigint) {
  const exchange = ballast.exchange.address;
  return { authority, exchange, proposal: await ballast.addresses.proposal(exchange, id) };
}

/** The proposal's id is the exchange's `proposalCount`. */
export async function proposeChange(
  ballast: Ballast,
  authority: TransactionSigner,
  change: chain.Change,
): Promise<Instruction> {
  const id = ballast.exchange.proposalCount;
  return chain.getProposeChangeInstruction(
    { ...(await announced(ballast, authority, id)), id, change },
    ballast.program,
  );
}

export async function cancelChange(ballast: Ballast, authority: TransactionSigner, id: bigint): Promise<Instruction> {
  return chain.getCancelChangeInstruction(await announced(ballast, authority, id), ballast.program);
}

/** The instruction that applies proposal `id`, which holds `change`. */
export async function applyChange(
  ballast: Ballast,
  authority: TransactionSigner,
  id: bigint,
  change: chain.Change,
): Promise<Instruction> {
  const { addresses, program, exchange } = ballast;
  const accounts = { ...(await announced(ballast, authority, id)), payer: authority };
  switch (change.__kind) {
    case 'CreateMarket': {
      const market = await addresses.market(exchange.address, exchange.marketCount);
      const created = { market, totals: await addresses.totals(market), pool: await addresses.pool(market) };
      return chain.getCreateMarketInstruction({ ...accounts, ...created, id: exchange.marketCount }, program);
    }
    case 'UpdateMarket':
    case 'WindDownMarket':
      return chain.getUpdateMarketInstruction({ ...accounts, ...ballast.market(change.market).addresses }, program);
    case 'CloseMarket': {
      const { market: heir, pool: heirPool } = ballast.market(change.heir).addresses;
      return chain.getCloseMarketInstruction(
        { ...accounts, ...ballast.market(change.market).addresses, heir, heirPool },
        program,
      );
    }
    case 'CreateAsset': {
      const [{ mint }, asset] = [change.spec, await addresses.asset(exchange.address, exchange.assetCount)];
      const tokenProgram = (await fetchMint(ballast.connection, mint))?.tokenProgram;
      const created = {
        asset,
        mint,
        tokenProgram,
        vault: await addresses.vault(asset),
        vaultAuthority: exchange.address,
      };
      return chain.getCreateAssetInstruction({ ...accounts, ...created, id: exchange.assetCount }, program);
    }
    case 'UpdateAsset':
      return chain.getUpdateAssetInstruction({ ...accounts, asset: ballast.asset(change.asset).address }, program);
    case 'SetRole': {
      const role = await addresses.role(exchange.address, change.wallet);
      return chain.getSetRoleInstruction({ ...accounts, role, wallet: change.wallet }, program);
    }
    case 'SetGuardian':
    case 'SetTimelock':
    case 'NominateAuthority':
      return chain.getUpdateExchangeInstruction(accounts, program);
  }
}

// Gathers the accounts that the planner reads.
import { type Address, getBytesDecoder } from '@solana/kit';
import type { Ballast } from '../ballast.js';
import type { Connection } from '../connection.js';
import {
  getExchangeEncoder,
  PROPOSAL_DISCRIMINATOR,
  ROLE_DISCRIMINATOR,
  SECOND_ORACLE_DISCRIMINATOR,
} from '../generated/index.js';
import type { Present } from './planner.js';

/** Those that exist. */
export async function readAccounts(connection: Connection, addresses: Address[]): Promise<Present['accounts']> {
  const found = await connection.accounts(addresses);
  return addresses.flatMap((address, place) => (found[place] ? [{ address, ...found[place] }] : []));
}

/** The exchange as `ballast` last saw it, with its markets and assets, and these mints. */
export async function readListings(ballast: Ballast, mints: Address[]): Promise<Present> {
  const { connection, addresses, exchange, markets, assets, now } = ballast;
  const listed = [...markets, ...assets].map(({ address }) => address);
  const accounts = await readAccounts(connection, [...listed, ...mints]);
  accounts.push({ address: exchange.address, owner: addresses.program, data: getExchangeEncoder().encode(exchange) });
  return { program: addresses.program, exchangeId: exchange.id, now, accounts };
}

/** The same with roles, proposals and second oracles, for which the node must allow `getProgramAccounts`. */
export async function readPresent(ballast: Ballast, mints: Address[]): Promise<Present> {
  const present = await readListings(ballast, mints);
  for (const type of [ROLE_DISCRIMINATOR, PROPOSAL_DISCRIMINATOR, SECOND_ORACLE_DISCRIMINATOR]) {
    const found = await ballast.connection.programAccounts(present.program, type, getBytesDecoder());
    for (const [address, data] of found) present.accounts.push({ address, owner: present.program, data });
  }
  return present;
}

// The market file, as docs/market-file.md describes it and as the command line reads it.
import type { Address } from '@solana/kit';
import { NOBODY } from '../addresses.js';
import type { Engine } from '../engine.js';
import { type Creation, readAsset, readMarket } from './listings.js';
import type { Node } from './node.js';
import { decodeText } from './text.js';
import { parseDocument } from './toml.js';

export const Roles = { liquidators: 1, keepers: 2 } as const;
const TIMELOCK = { usual: 172_800, shortest: 3_600, longest: 2_592_000 };

export interface Listing<Kind extends 'CreateMarket' | 'CreateAsset'> {
  /** Its table, whose key is its name. */
  node: Node;
  creation: Creation<Kind>;
}

/** An exchange as it should be. */
export interface MarketFile {
  exchangeNode: Node;
  quoteMint: Address;
  /** Who is nominated to take over from the key that applies the file. */
  authority?: Address;
  guardian: Address;
  timelock: number;
  allowPermanentDelegate: boolean;
  markets: Listing<'CreateMarket'>[];
  assets: Listing<'CreateAsset'>[];
  /** Each wallet's role bits. Without a `[roles]` table, roles are left as they are. */
  roles?: Map<Address, number>;
}

/** Names are looked up in any letter case, so two may not differ in that alone. */
function named(table: Node | undefined): Node[] {
  const entries = table?.entries() ?? [];
  for (const entry of entries) {
    const first = entries.find(({ key }) => key.toLowerCase() === entry.key.toLowerCase());
    if (first !== entry) throw entry.refuse(`the name is already used on line ${first?.line}`);
  }
  return entries;
}

function readRoles(table: Node): Map<Address, number> {
  const held = new Map<Address, number>();
  table.only(Object.keys(Roles));
  for (const [key, role] of Object.entries(Roles)) {
    for (const wallet of table.get(key)?.list() ?? [])
      held.set(wallet.address(), (held.get(wallet.address()) ?? 0) | role);
  }
  return held;
}

function readTimelock(node: Node | undefined): number {
  if (!node) return TIMELOCK.usual;
  if (node.seconds() >= TIMELOCK.shortest && node.seconds() <= TIMELOCK.longest) return node.seconds();
  throw node.refuse('must be from 3600 seconds to 30 days');
}

/** Reads and checks a whole file. `decimalsOf` gives a mint's decimals, or `null` if there is no such mint. */
export async function readMarketFile(
  engine: Engine,
  file: { name: string; bytes: Uint8Array },
  decimalsOf: (mint: Address) => Promise<number | null>,
): Promise<MarketFile> {
  const root = parseDocument(file.name, decodeText(file.name, file.bytes)).only([
    'exchange',
    'markets',
    'assets',
    'roles',
  ]);
  const exchange = root
    .need('exchange')
    .only(['quote_mint', 'authority', 'guardian', 'timelock', 'allow_permanent_delegate']);
  const decimals = async (mint: Node): Promise<number> => {
    const found = await decimalsOf(mint.address());
    if (found === null) throw mint.refuse(`there is no mint at ${mint.address()}`);
    return found;
  };
  const [quoteMint, roles] = [exchange.need('quote_mint').address(), root.get('roles')];
  const quoteDecimals = await decimals(exchange.need('quote_mint'));

  const markets = named(root.get('markets')).map((node) => ({
    node,
    creation: readMarket(engine, node, quoteDecimals),
  }));
  const assets = [];
  for (const node of named(root.get('assets'))) {
    const mint = node.need('mint');
    if (mint.address() === quoteMint) throw mint.refuse('the quote token cannot also be a collateral asset');
    assets.push({ node, creation: readAsset(engine, node, await decimals(mint), quoteDecimals) });
  }
  return {
    exchangeNode: exchange,
    quoteMint,
    authority: exchange.get('authority')?.address(),
    guardian: exchange.get('guardian')?.address() ?? NOBODY,
    timelock: readTimelock(exchange.get('timelock')),
    allowPermanentDelegate: exchange.get('allow_permanent_delegate')?.flag() ?? false,
    markets,
    assets,
    roles: roles && readRoles(roles),
  };
}

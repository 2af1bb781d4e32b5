// What it takes to bring an exchange to what its market file says. Once all of it is applied, nothing is left.
import type { Address } from '@solana/kit';
import { NOBODY } from '../addresses.js';
import { sameBytes, unpadded } from '../bytes.js';
import { formatDecimal } from '../decimal.js';
import { type Change, type Exchange, getChangeEncoder, type Proposal } from '../generated/index.js';
import type { AssetInfo, MarketInfo } from '../market.js';
import { Units } from '../units.js';
import type { Listing, MarketFile } from './market-file.js';
import type { Node } from './node.js';

/** The exchange as it is. */
export interface Present {
  exchange: Pick<
    Exchange,
    'launched' | 'authority' | 'nominee' | 'guardian' | 'timelock' | 'paused' | 'exitsOpenSince'
  > & {
    quote: { mint: Address };
  };
  markets: MarketInfo[];
  assets: AssetInfo[];
  roles: Map<Address, number>;
  proposals: Proposal[];
  now: bigint;
}

/** An outdated proposal has lapsed, or would set something to other than what the file says. */
export type Needed = { description: string; change: Change } & (
  { stage: 'unannounced' } | { stage: 'waiting' | 'paused' | 'ready' | 'outdated'; id: bigint; readyAt: bigint }
);

const DAY = 86_400n;
const APPLY_WINDOW = 14n * DAY;
const REPRICING: Change['__kind'][] = ['CreateMarket', 'UpdateMarket', 'CreateAsset', 'UpdateAsset', 'SetTimelock'];
/** Trading and withdrawals. */
const EXIT_PAUSES = 1 | 2;
const LONGEST_TERM = 5n * 365n * DAY;

const same = (first: Change, second: Change): boolean =>
  sameBytes(getChangeEncoder().encode(first), getChangeEncoder().encode(second));
const sameName = (first: string, second: string): boolean => first.toLowerCase() === second.toLowerCase();

function unchanged(section: Node, key: string, onChain: string | bigint, inFile: string | bigint): void {
  if (onChain === inFile) return;
  const cause = `\`${key}\` of \`${section.key}\` can never change, and is ${onChain} on chain, not ${inFile}`;
  throw (section.get(key) ?? section).error(cause);
}

function marketChanges({ node, creation }: Listing<'CreateMarket'>, present: Present): Change[] {
  const [{ spec, setup }, listed] = [creation, present.markets.find(({ name }) => sameName(name, node.key))];
  if (!listed) {
    const waits = present.exchange.launched && !present.proposals.some(({ change }) => same(change, creation));
    const term = spec.expiry - present.now;
    if (spec.expiry !== 0n && (term <= (waits ? present.exchange.timelock : 0) || term > LONGEST_TERM)) {
      throw node.need('expiry').refuse('a new market must expire after the timelock ends, and within 5 years');
    }
    return [creation];
  }
  const [units, { state, oracle, desk }] = [new Units(spec), listed];
  unchanged(node, 'lot', listed.lot, units.lot);
  unchanged(node, 'tick', listed.tick, units.tick);
  unchanged(node, 'max_price', listed.formatPrice(state.spec.maxPrice), units.formatPrice(spec.maxPrice));
  unchanged(node, 'expiry', state.spec.expiry, spec.expiry);
  const update = { __kind: 'UpdateMarket', market: listed.id, setup } as const;
  return same(update, { ...update, setup: { params: state.params, oracle, desk: desk ?? NOBODY } }) ? [] : [update];
}

function assetChanges({ node, creation }: Listing<'CreateAsset'>, present: Present): Change[] {
  const [{ spec, setup }, listed] = [creation, present.assets.find(({ name }) => sameName(name, node.key))];
  if (!listed) return [creation];
  const { state, oracle, vault } = listed;
  unchanged(node, 'mint', vault.mint, spec.mint);
  unchanged(
    node,
    'max_price',
    formatDecimal(state.maxPrice, state.quoteDecimals),
    formatDecimal(spec.maxPrice, state.quoteDecimals),
  );
  const update = { __kind: 'UpdateAsset', asset: listed.id, setup } as const;
  return same(update, { ...update, setup: { params: state.params, oracle } }) ? [] : [update];
}

function differences(file: MarketFile, present: Present): Change[] {
  const [{ exchange }, { guardian, timelock, authority }] = [present, file];
  unchanged(file.exchangeNode, 'quote_mint', exchange.quote.mint, file.quoteMint);
  const changes = [
    ...file.markets.flatMap((market) => marketChanges(market, present)),
    ...file.assets.flatMap((asset) => assetChanges(asset, present)),
  ];
  for (const wallet of new Set(file.roles ? [...file.roles.keys(), ...present.roles.keys()] : [])) {
    const roles = file.roles?.get(wallet) ?? 0;
    if (roles !== (present.roles.get(wallet) ?? 0)) changes.push({ __kind: 'SetRole', wallet, roles });
  }
  if (guardian !== exchange.guardian) changes.push({ __kind: 'SetGuardian', guardian });
  if (timelock !== exchange.timelock) changes.push({ __kind: 'SetTimelock', seconds: timelock });
  if (authority && authority !== exchange.authority && authority !== exchange.nominee) {
    changes.push({ __kind: 'NominateAuthority', nominee: authority });
  }
  return changes;
}

const nameOf = (all: { id: number; name: string }[], wanted: number): string =>
  all.find(({ id }) => id === wanted)?.name ?? `number ${wanted}`;

/** A change in a few words, and whether the file has a say in what it sets. */
function judge(
  change: Change,
  file: MarketFile,
  { markets, assets }: Present,
): [description: string, governed: boolean] {
  const about = (verb: string, listings: { node: Node }[], name: string): [string, boolean] => [
    `${verb} ${name}`,
    listings.some(({ node }) => sameName(node.key, name)),
  ];
  switch (change.__kind) {
    case 'CreateMarket':
      return about('create market', file.markets, unpadded(change.spec.name));
    case 'UpdateMarket':
      return about('update market', file.markets, nameOf(markets, change.market));
    case 'WindDownMarket':
      return [`wind down market ${nameOf(markets, change.market)}`, false];
    case 'CloseMarket':
      return [`close market ${nameOf(markets, change.market)}`, false];
    case 'CreateAsset':
      return about('create asset', file.assets, unpadded(change.spec.name));
    case 'UpdateAsset':
      return about('update asset', file.assets, nameOf(assets, change.asset));
    case 'SetRole': {
      const role = [null, 'a liquidator only', 'a keeper only', 'a liquidator and a keeper'][change.roles];
      return [
        role ? `make ${change.wallet} ${role}` : `take every role from ${change.wallet}`,
        file.roles !== undefined,
      ];
    }
    case 'SetGuardian':
      return [change.guardian === NOBODY ? 'remove the guardian' : `make ${change.guardian} the guardian`, true];
    case 'SetTimelock':
      return [`set the timelock to ${change.seconds} seconds`, true];
    case 'NominateAuthority':
      return [`nominate ${change.nominee} as the authority`, file.authority !== undefined];
  }
}

/** A change that can reprice accounts also waits until traders have been free to leave for a whole timelock. */
function progress({ change, readyAt }: Proposal, { exchange, now }: Present) {
  if (!exchange.launched) return { stage: 'ready', readyAt } as const;
  if (REPRICING.includes(change.__kind)) {
    if (exchange.paused & EXIT_PAUSES) return { stage: 'paused', readyAt } as const;
    const reopened = exchange.exitsOpenSince + BigInt(exchange.timelock);
    if (reopened > readyAt) readyAt = reopened;
  }
  return { stage: now < readyAt ? 'waiting' : 'ready', readyAt } as const;
}

/** The proposals to cancel, then each change that is needed and how far it has come. */
export function neededChanges(file: MarketFile, present: Present): Needed[] {
  const unused = new Set(present.proposals);
  const needed = differences(file, present).map((change): Needed => {
    const [description] = judge(change, file, present);
    const proposal = [...unused].find((it) => same(it.change, change) && present.now <= it.readyAt + APPLY_WINDOW);
    if (!proposal) return { description, change, stage: 'unannounced' };
    unused.delete(proposal);
    return { description, change, id: proposal.id, ...progress(proposal, present) };
  });
  const outdated = [...unused].flatMap(({ id, readyAt, change }): Needed[] => {
    const [description, governed] = judge(change, file, present);
    return governed ? [{ description, change, id, readyAt, stage: 'outdated' }] : [];
  });
  return [...outdated, ...needed];
}

/** A cluster, as wallets name it. */
export type Chain = `solana:${string}`;

const BY_GENESIS_HASH = new Map<string, Chain>([
  ['5eykt4UsFv8P8NJdTREpY1vzqKqZKvdpKuc147dw2N9d', 'solana:mainnet'],
  ['EtWTRABZaYq6iMfeYKouRu166VU2xqa1wcaWoxPkrZBG', 'solana:devnet'],
  ['4uhcVJyU9pJkvQyS88uRDiswHXSCkY3zQawwpjk2NsNY', 'solana:testnet'],
]);

/** None for a private cluster: a wallet that was given a name would simulate on another one. */
export function chainOf(genesisHash: string): Chain | undefined {
  return BY_GENESIS_HASH.get(genesisHash);
}

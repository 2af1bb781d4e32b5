// The chain as its own RPC node has it. No test takes the page's or the relayer's word for what happened.
import { type AccountView, Ballast, keySigner, RelayerClient } from '@ballast/sdk';
import { createKeyPairSignerFromBytes, type KeyPairSigner } from '@solana/kit';
import { expect, inject } from 'vitest';

const { relayer: url, rpc, program, exchange } = inject('localnet');

export const relayer = new RelayerClient(url);
export const ballast = await Ballast.connect({ rpc, programAddress: program, exchange });
export const authority = await createKeyPairSignerFromBytes(Uint8Array.from(inject('localnet').authority));

/** Moves SOL's price, and waits until the chain and the book have followed and no gap holds a side. */
export async function setSolPrice(price: number): Promise<void> {
  await relayer.setPrice('SOL-PERP', String(price));
  const gap = async (): Promise<number> => {
    const { mark, best_bid, best_ask } = await relayer.market('SOL-PERP');
    return Math.max(...[mark, best_bid, best_ask].map((seen) => Math.abs(Number(seen) - price)));
  };
  await expect.poll(gap).toBeLessThan(0.5);
  await expect.poll(() => ballast.refresh().then(() => ballast.market('SOL-PERP').gapHolds(ballast.now))).toEqual([]);
}

export async function onChain(key: KeyPairSigner) {
  const trader = await ballast.trader(keySigner(key));
  async function account(): Promise<AccountView> {
    const view = await trader.fetch();
    if (!view) throw new Error('The margin account does not exist');
    return view;
  }
  /** Such as "isolated buy 10 SOL-PERP". */
  const positions = async (): Promise<string[]> =>
    (await account()).positions.map(
      ({ isolated, side, size, market }) =>
        `${isolated ? 'isolated' : 'cross'} ${side} ${market.formatSize(size)} ${market.name}`,
    );
  const liquidationPrices = async (): Promise<number[]> =>
    (await account()).positions.map(({ market, liquidationPrice }) => Number(market.formatFinePrice(liquidationPrice)));
  const balance = async (): Promise<string> => ballast.formatAmount((await account()).cross.balance);
  const tokens = async (): Promise<string> => ballast.formatAmount(await trader.walletBalance());
  return { trader, account, positions, liquidationPrices, balance, tokens };
}

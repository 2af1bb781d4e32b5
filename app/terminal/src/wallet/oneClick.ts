// One-click trading: a key in this browser that the account names as its delegate.
import { type api, keySigner, type Trader } from '@ballast/sdk';
import { useQuery } from '@tanstack/react-query';
import { useAccount } from '../data/account';
import { deleteKey, loadKey, loadOrCreateKey } from './keys';
import { useSession } from './session';

export const WEEK = 7 * 86_400;

const keyName = (owner: Trader): string => `delegate:${owner.address}`;

/** One approval, which also opens the account and makes the deposit if there is one. */
export async function enableOneClick(owner: Trader, seconds: number, deposit?: bigint): Promise<void> {
  const { address } = await loadOrCreateKey(keyName(owner));
  await owner.setDelegate(address, { expiry: owner.ballast.now + BigInt(seconds), deposit });
}

export async function disableOneClick(owner: Trader): Promise<void> {
  await owner.revokeDelegate();
  await deleteKey(keyName(owner));
}

/** This browser's key, if the account names it and it will last for `lifetime` more seconds. */
async function loadDelegate(owner: Trader, named: api.Account['delegate'] | undefined, lifetime = 0) {
  if (!named || named.expiry <= Number(owner.ballast.now) + lifetime) return null;
  const key = await loadKey(keyName(owner));
  if (key?.address !== named.key) return null;
  return owner.ballast.trader(keySigner(key), { owner: owner.owner, subAccount: owner.subAccount });
}

/** When one-click trading ends, or `null` if it is off in this browser. */
export function useOneClickExpiry(): number | null {
  const [owner, named] = [useSession()?.trader, useAccount()?.delegate];
  const queryFn = async () => (owner && named && (await loadDelegate(owner, named)) ? named.expiry : null);
  return useQuery({ queryKey: ['delegate', owner?.address, named], queryFn, refetchInterval: 10_000 }).data ?? null;
}

/** Who signs something that must hold for `lifetime` seconds. */
export type SignerFor = (lifetime?: number) => Promise<Trader>;

/** An order dies with the key that signed it, so one that would outlast the delegate goes to the wallet. */
export function useSigner(): SignerFor {
  const [owner, named] = [useSession()?.trader, useAccount()?.delegate];
  return async (lifetime) => {
    if (!owner) throw new Error('Connect a wallet first');
    return (await loadDelegate(owner, named, lifetime)) ?? owner;
  };
}

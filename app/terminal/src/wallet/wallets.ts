// The Wallet Standard wallets on this page, and the one that is connected.
import { getWallets } from '@wallet-standard/app';
import type { Wallet, WalletAccount } from '@wallet-standard/base';
import type {
  StandardConnectFeature,
  StandardDisconnectFeature,
  StandardEventsFeature,
} from '@wallet-standard/features';
import { createSetting, createStore } from '../lib/store';

type Features = StandardConnectFeature & Partial<StandardDisconnectFeature & StandardEventsFeature>;

export const registry = getWallets();

function usable(): Wallet[] {
  return registry.get().filter(({ features }) => {
    const signsText = 'solana:signMessage' in features || 'solana:signOffchainMessage' in features;
    return signsText && 'standard:connect' in features && 'solana:signTransaction' in features;
  });
}

export const wallets = createStore(usable());
export const connected = createStore<{ wallet: Wallet; account: WalletAccount } | null>(null);
/** Whether the dialog that lists the wallets is open. */
export const choosingWallet = createStore(false);
/** `envelope` if orders are signed as off-chain messages, as hardware wallets need. */
export const messageForm = createSetting('message-form');

const lastWallet = createSetting('wallet');
let stopListening: (() => void) | undefined;

const solanaAccount = (accounts: readonly WalletAccount[]): WalletAccount | undefined =>
  accounts.find(({ chains }) => chains.some((chain) => chain.startsWith('solana:')));

export async function connectWallet(wallet: Wallet, { silent = false } = {}): Promise<void> {
  const features = wallet.features as Features;
  const account = solanaAccount((await features['standard:connect'].connect({ silent })).accounts);
  if (!account) throw new Error(`${wallet.name} shared no Solana account`);
  stopListening?.();
  stopListening = features['standard:events']?.on('change', ({ accounts }) => {
    if (!accounts) return;
    const switched = solanaAccount(accounts);
    connected.set(switched ? { wallet, account: switched } : null);
  });
  connected.set({ wallet, account });
  lastWallet.set(wallet.name);
}

export async function disconnectWallet(): Promise<void> {
  const features = connected.get()?.wallet.features as Features | undefined;
  stopListening?.();
  connected.set(null);
  lastWallet.set(null);
  await features?.['standard:disconnect']?.disconnect();
}

/** Wallets announce themselves at any time. The one used last is connected again, if it allows that without asking. */
function onWalletsChanged(): void {
  wallets.set(usable());
  const last = wallets.get().find(({ name }) => name === lastWallet.get());
  if (last && !connected.get()) connectWallet(last, { silent: true }).catch(() => undefined);
}

registry.on('register', onWalletsChanged);
registry.on('unregister', onWalletsChanged);
onWalletsChanged();

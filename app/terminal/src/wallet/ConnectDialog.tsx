import type { Wallet } from '@wallet-standard/base';
import type { ReactNode } from 'react';
import { useStore } from '../lib/store';
import { Dialog } from '../ui/Dialog';
import { Check } from '../ui/fields';
import { Empty, Problem } from '../ui/states';
import { useAction } from '../ui/useAction';
import { TEST_WALLET } from './testWallet';
import { choosingWallet, connectWallet, messageForm, wallets } from './wallets';

export function ConnectDialog(): ReactNode {
  return useStore(choosingWallet) && <WalletList />;
}

function WalletList(): ReactNode {
  const [found, { run, problem }] = [useStore(wallets), useAction()];
  const close = (): void => choosingWallet.set(false);
  const choose = (wallet: Wallet): void => void run(() => connectWallet(wallet).then(close));
  return (
    <Dialog title="Connect a wallet" onClose={close}>
      {found.map((wallet, place) => (
        <button key={place} className="wallet-option" data-first onClick={() => choose(wallet)}>
          <img src={wallet.icon} alt="" width={28} height={28} />
          {wallet.name}
          {wallet.name === TEST_WALLET && <small>Built in, for play money</small>}
        </button>
      ))}
      {found.length === 0 && <Empty>No Solana wallet was found in this browser. Install one, then reload.</Empty>}
      <Problem>{problem}</Problem>
      <HardwareCheck />
    </Dialog>
  );
}

export function HardwareCheck(): ReactNode {
  return (
    <Check
      label="I use a hardware wallet: sign orders as off-chain messages"
      value={useStore(messageForm) === 'envelope'}
      onChange={(on) => messageForm.set(on ? 'envelope' : null)}
    />
  );
}

export function ConnectButton({ className }: { className: string }): ReactNode {
  return (
    <button type="button" className={className} onClick={() => choosingWallet.set(true)}>
      Connect wallet
    </button>
  );
}

import { type ReactNode, useState } from 'react';
import { SubAccountButton } from '../account/SubAccounts';
import * as format from '../lib/format';
import { ActionButton } from '../ui/ActionButton';
import { Dialog } from '../ui/Dialog';
import { Figure } from '../ui/figures';
import { ConnectButton, HardwareCheck } from './ConnectDialog';
import { useOneClickExpiry } from './oneClick';
import { OneClickDialog } from './OneClickDialog';
import { type Session, useSession } from './session';
import { TEST_WALLET } from './testWallet';
import { disconnectWallet } from './wallets';

export function WalletButton(): ReactNode {
  const session = useSession();
  return <div className="wallet">{session ? <Connected {...session} /> : <ConnectButton className="primary" />}</div>;
}

function Connected({ wallet, trader }: Session): ReactNode {
  const [open, setOpen] = useState<'wallet' | 'one-click' | null>(null);
  const [isOneClick, close] = [useOneClickExpiry() !== null, () => setOpen(null)];
  return (
    <>
      <button
        role="switch"
        aria-checked={isOneClick}
        aria-label="One-click trading"
        onClick={() => setOpen('one-click')}
      >
        <span className="roomy">One-click</span>
        <span className="toggle" />
      </button>
      <SubAccountButton trader={trader} />
      <button aria-label={`Wallet ${format.address(trader.owner)}`} onClick={() => setOpen('wallet')}>
        <img className="roomy" src={wallet.icon} alt="" width={16} height={16} />
        {format.address(trader.owner)}
      </button>
      {open === 'one-click' && <OneClickDialog trader={trader} onClose={close} />}
      {open === 'wallet' && (
        <Dialog title={wallet.name} onClose={close}>
          <dl className="addresses">
            <Figure label="Wallet">{trader.owner}</Figure>
            <Figure label="Margin account">{trader.address}</Figure>
          </dl>
          {wallet.name !== TEST_WALLET && <HardwareCheck />}
          <ActionButton className="large" work={disconnectWallet} failure="The wallet did not disconnect">
            Disconnect
          </ActionButton>
        </Dialog>
      )}
    </>
  );
}

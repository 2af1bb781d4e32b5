import { type ReactNode, useState } from 'react';
import { useAccount } from '../data/account';
import { useVenue } from '../data/venue';
import * as format from '../lib/format';
import { Figure, HEALTH_HINT, HealthMeter } from '../ui/figures';
import { Panel } from '../ui/Panel';
import { useSession } from '../wallet/session';
import { equity } from './measures';
import { DepositDialog, WithdrawDialog } from './TransferDialogs';

export function AccountPanel(): ReactNode {
  const [{ ballast, quote }, trader, account] = [useVenue(), useSession()?.trader, useAccount()];
  const [open, setOpen] = useState<'deposit' | 'withdraw' | null>(null);
  const [health, close] = [account?.health, () => setOpen(null)];
  const transfers = (
    <div className="buttons">
      <button className="small" disabled={!trader} onClick={() => setOpen('deposit')}>
        Deposit
      </button>
      <button className="small" disabled={!account} onClick={() => setOpen('withdraw')}>
        Withdraw
      </button>
    </div>
  );
  return (
    <Panel title="Account" className="account" aside={transfers}>
      <dl className="figures">
        <Figure label="Total equity" hint="The cross value, and each isolated position's margin and profit" tone="lead">
          {format.money(account && equity([account], ballast.exchange.quoteDecimals))} <small>{quote}</small>
        </Figure>
        <Figure
          label="Cross value"
          hint="Balance, collateral assets at their weights and the profit of cross positions"
        >
          {format.money(health?.value)}
        </Figure>
        <Figure label="Balance">{format.money(health?.balance)}</Figure>
        {account?.assets.map(({ name, amount }) => (
          <Figure key={name} label={`${name} collateral`}>
            {format.exact(amount)}
          </Figure>
        ))}
        {health && health.pending_funding !== '0' && (
          <Figure label="Pending funding">{format.fee(health.pending_funding)}</Figure>
        )}
        <Figure label="Withdrawable">{format.available(health?.withdrawable)}</Figure>
        <Figure label="Maintenance margin">{format.money(health?.maintenance)}</Figure>
        <Figure label="Cross health" hint={HEALTH_HINT}>
          {health ? <HealthMeter health={health} /> : format.NONE}
        </Figure>
      </dl>
      {trader && open === 'deposit' && <DepositDialog trader={trader} onClose={close} />}
      {trader && open === 'withdraw' && <WithdrawDialog trader={trader} onClose={close} />}
    </Panel>
  );
}

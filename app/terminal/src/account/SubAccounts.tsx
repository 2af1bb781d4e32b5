import type { api, Trader } from '@ballast/sdk';
import { type ReactNode, useState } from 'react';
import { useSubAccounts } from '../data/subAccounts';
import { useVenue } from '../data/venue';
import * as format from '../lib/format';
import { type Closable, Dialog } from '../ui/Dialog';
import { Figure } from '../ui/figures';
import { Pending, Problem } from '../ui/states';
import { useAction } from '../ui/useAction';
import { chooseSubAccount } from '../wallet/subAccount';
import { equity } from './measures';
import { MoveDialog } from './MoveDialog';

export function SubAccountButton({ trader }: { trader: Trader }): ReactNode {
  const [open, setOpen] = useState(false);
  return (
    <>
      <button aria-label={`Sub-account ${trader.subAccount}`} onClick={() => setOpen(true)}>
        <span className="roomy">Account</span>#{trader.subAccount}
      </button>
      {open && <SubAccounts trader={trader} onClose={() => setOpen(false)} />}
    </>
  );
}

function holdings(account?: api.Account): string {
  if (!account) return 'A deposit opens it';
  const { length } = account.positions;
  return `${format.address(account.address)} · ${length || 'no'} position${length === 1 ? '' : 's'}`;
}

function SubAccounts({ trader, onClose }: Closable & { trader: Trader }): ReactNode {
  const [{ ballast, quote }, { data: accounts, error }] = [useVenue(), useSubAccounts(trader.owner)];
  const [[moving, setMoving], { run, busy, problem }] = [useState(false), useAction()];
  const frame = { title: 'Sub-accounts', onClose };
  if (!accounts)
    return (
      <Dialog {...frame}>
        <Pending error={error} />
      </Dialog>
    );

  // The first and the chosen one are listed before they are opened.
  const numbers = [...new Set([0, trader.subAccount, ...accounts.map(({ sub_account }) => sub_account)])];
  numbers.sort((a, b) => a - b);
  const gap = numbers.findIndex((number, place) => number !== place);
  const unused = gap < 0 ? numbers.length : gap;
  if (moving) return <MoveDialog {...{ trader, accounts, numbers, unused, onClose }} />;

  const worth = (some: api.Account[]): string =>
    `${format.money(equity(some, ballast.exchange.quoteDecimals))} ${quote}`;
  function switchTo(subAccount: number): void {
    chooseSubAccount(trader.owner, subAccount);
    onClose();
  }
  async function openNew(): Promise<string> {
    await (await ballast.trader(trader.signer, { subAccount: unused })).createMarginAccount();
    switchTo(unused);
    return `Opened sub-account ${unused}`;
  }
  return (
    <Dialog {...frame}>
      <ul className="sub-accounts">
        {numbers.map((number) => {
          const account = accounts.find(({ sub_account }) => sub_account === number);
          return (
            <li key={number}>
              <button aria-current={number === trader.subAccount} onClick={() => switchTo(number)}>
                <span>
                  Account #{number} <small>{holdings(account)}</small>
                </span>
                {account && worth([account])}
              </button>
            </li>
          );
        })}
      </ul>
      <dl className="figures">
        <Figure label="Equity of all">{worth(accounts)}</Figure>
      </dl>
      <p className="note">
        Each has its own margin, orders and one-click key, and is liquidated on its own. Opening one locks a little SOL
        as rent.
      </p>
      <Problem>{problem}</Problem>
      <div className="buttons">
        <button className="large" aria-busy={busy} onClick={() => void run(openNew)}>
          Open a new one
        </button>
        <button className="primary large" disabled={accounts.length === 0} onClick={() => setMoving(true)}>
          Transfer
        </button>
      </div>
    </Dialog>
  );
}

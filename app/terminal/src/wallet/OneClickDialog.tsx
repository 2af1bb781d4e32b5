import type { Trader } from '@ballast/sdk';
import { type ReactNode, useState } from 'react';
import { useAccount } from '../data/account';
import * as format from '../lib/format';
import { type Closable, FormDialog } from '../ui/Dialog';
import { Choice } from '../ui/fields';
import { disableOneClick, enableOneClick, useOneClickExpiry, WEEK } from './oneClick';

const TERMS = [
  [String(2 * 86_400), '2 days'],
  [String(WEEK), '7 days'],
  [String(30 * 86_400), '30 days'],
] as const;

export function OneClickDialog({ trader, onClose }: Closable & { trader: Trader }): ReactNode {
  const [expiry, named] = [useOneClickExpiry(), useAccount()?.delegate];
  // The dialog keeps its purpose while the change lands.
  const [[onUntil, replaced]] = useState([expiry, named && named.expiry > trader.ballast.now ? named : null] as const);
  const [seconds, setSeconds] = useState(String(WEEK));
  const title = 'One-click trading';

  if (onUntil) {
    const work = () => disableOneClick(trader).then(() => 'One-click trading is off');
    return (
      <FormDialog title={title} action="Turn off" work={work} onClose={onClose}>
        <p className="note">
          A key in this browser signs your orders until {format.moment(onUntil)}. Turning it off revokes the key on
          chain, and the open orders that it signed, stops included, can no longer fill.
        </p>
      </FormDialog>
    );
  }
  const work = () => enableOneClick(trader, Number(seconds)).then(() => 'One-click trading is on');
  return (
    <FormDialog title={title} action="Turn on" work={work} onClose={onClose}>
      <p className="note">
        Approve once, and a key kept in this browser signs your orders and cancels. It cannot withdraw, but whoever uses
        this browser can trade with your balance until it expires.
      </p>
      <Choice label="Expires after" options={TERMS} value={seconds} onChange={setSeconds} />
      {replaced && (
        <p className="note warn">
          This replaces the delegate {format.address(replaced.key)}, whose open orders can then no longer fill.
        </p>
      )}
    </FormDialog>
  );
}

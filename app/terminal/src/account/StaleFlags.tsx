import { staleFlags } from '@ballast/sdk';
import type { ReactNode } from 'react';
import { useChainAccount } from '../data/account';
import * as format from '../lib/format';
import { ActionButton } from '../ui/ActionButton';
import { useSession } from '../wallet/session';

/** A bankruptcy flag that has outlived its deficit. A keeper clears it too, but the trader need not rely on one. */
export function StaleFlags(): ReactNode {
  const [view, trader] = [useChainAccount().data?.view, useSession()?.trader];
  if (!view || !trader) return null;
  return staleFlags(view).map(({ market, since }) => (
    <div key={market?.name ?? ''} className="flag" role="alert">
      <p>
        Your {market ? `isolated ${market.name} position` : 'cross account'} has recovered, but is still flagged
        bankrupt since {format.moment(Number(since))}. At the next deficit anyone could close it out
        {!market && ' and take its collateral assets'} with no delay.
      </p>
      <ActionButton
        className="primary small"
        work={() => trader.clearBankruptcyFlag(market ?? undefined).then(() => 'Flag cleared')}
        failure="Flag not cleared"
      >
        Clear the flag
      </ActionButton>
    </div>
  ));
}

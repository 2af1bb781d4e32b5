import type { api } from '@ballast/sdk';
import { type ReactNode, useEffect, useState } from 'react';
import { useChainMarket } from '../data/chain';
import { reload } from '../data/relayer';
import { useNow, useVenue } from '../data/venue';
import { Dialog } from '../ui/Dialog';
import { Figure } from '../ui/figures';
import { describeHold, describeSafeguards } from './rules';

export function SafeguardsButton({ name }: { name: string }): ReactNode {
  const [market, { quote }, [open, setOpen]] = [useChainMarket(name), useVenue(), useState(false)];
  return (
    <>
      <button className="small rules-button" aria-haspopup="dialog" disabled={!market} onClick={() => setOpen(true)}>
        Safeguards
      </button>
      {market && open && (
        <Dialog title={`Safeguards of ${name}`} onClose={() => setOpen(false)}>
          <dl className="rules">
            {describeSafeguards(market, quote).map(({ title, text }) => (
              <Figure key={title} label={title}>
                {text}
              </Figure>
            ))}
          </dl>
        </Dialog>
      )}
    </>
  );
}

export function GapHolds({ market: { name, gap_hold } }: { market: api.Market }): ReactNode {
  const [market, now] = [useChainMarket(name), BigInt(useNow())];
  // A hold lasts seconds, so the order form must not wait for its next reading of the chain.
  const streamed = gap_hold && JSON.stringify(gap_hold);
  useEffect(() => void (streamed && reload('own', 'chain')), [streamed]);
  // A timer, so that a screen reader does not read out every second.
  return market?.gapHolds(now).map((hold) => (
    <p key={hold.side} className="hold" role="timer" aria-label="Gap hold">
      <b>Gap hold.</b> {describeHold(hold, now)}. Any position can still be reduced.
    </p>
  ));
}

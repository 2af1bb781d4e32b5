import type { ReactNode } from 'react';
import * as format from '../lib/format';
import { useStore } from '../lib/store';
import { Check } from '../ui/fields';
import { useOneClickExpiry } from '../wallet/oneClick';
import { walletSignsStops } from './signing';

/** What a stop does not promise. One that is `lasting` is meant to be there for as long as its position. */
export function StopNote({ lasting }: { lasting: boolean }): ReactNode {
  const [keyEnds, byWallet] = [useOneClickExpiry(), useStore(walletSignsStops) !== null];
  return (
    <>
      <p className="note">
        A stop promises no price and no fill: the relayer triggers it, and a gap past its limit leaves it waiting.
      </p>
      {lasting && keyEnds && (
        <Check
          label={`Sign in the wallet, or it ends with one-click on ${format.day(keyEnds)}`}
          value={byWallet}
          onChange={(on) => walletSignsStops.set(on ? 'on' : null)}
        />
      )}
    </>
  );
}

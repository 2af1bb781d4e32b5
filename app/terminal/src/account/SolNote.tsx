import { formatDecimal, SOL_RESERVE, WRAPPED_SOL } from '@ballast/sdk';
import type { ReactNode } from 'react';
import { useVenue } from '../data/venue';

const SOL_DECIMALS = 9;

/** Why the most that a wallet can pay in an asset, or in the quote token, is not the SOL that the wallet shows. */
export function SolNote({ asset }: { asset?: string }): ReactNode {
  const { ballast } = useVenue();
  const { mint } = asset ? ballast.asset(asset).vault : ballast.exchange.quote;
  return (
    mint === WRAPPED_SOL && (
      <p className="note">
        Wrapped SOL is used first. {formatDecimal(SOL_RESERVE, SOL_DECIMALS)} SOL stays in your wallet for fees and
        rent.
      </p>
    )
  );
}

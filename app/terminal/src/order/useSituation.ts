import { useChainAccount } from '../data/account';
import { useBook } from '../data/market';
import { useVenue } from '../data/venue';
import type { Situation } from './ticket';

/** All that an order in this market depends on, once it has been read. */
export function useSituation(market: string): Situation | undefined {
  const [{ ballast }, account, book] = [useVenue(), useChainAccount().data, useBook(market).data];
  return account && book && { ballast, view: account.view, market, book };
}

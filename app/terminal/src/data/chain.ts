// What the SDK reads from the chain, as the engine sees it when it previews an order.
import type { MarketInfo, VaultView } from '@ballast/sdk';
import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { useChainAccount } from './account';
import { useVenue } from './venue';

const VAULT_POLL_MS = 3000;

/** `undefined` for a market that the relayer lists and the SDK has not read yet. */
export function useChainMarket(name: string): MarketInfo | undefined {
  const [{ ballast }, { dataUpdatedAt }] = [useVenue(), useChainAccount()];
  return dataUpdatedAt ? ballast.markets.find((market) => market.name === name) : undefined;
}

/** The quote vault, or that of a collateral asset. */
export function useVault(asset?: string): UseQueryResult<VaultView> {
  const { ballast } = useVenue();
  return useQuery({
    queryKey: ['own', 'vault', asset],
    queryFn: () => ballast.fetchVault(asset),
    refetchInterval: VAULT_POLL_MS,
  });
}

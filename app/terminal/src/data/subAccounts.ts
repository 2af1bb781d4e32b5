import type { api } from '@ballast/sdk';
import type { Address } from '@solana/kit';
import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { relayer } from './relayer';

const PAGE = 100;

async function allAccounts(owner: Address): Promise<api.Account[]> {
  const accounts: api.Account[] = [];
  for (;;) {
    const page = await relayer.accounts(owner, { limit: PAGE, after: accounts.at(-1)?.sub_account });
    accounts.push(...page);
    if (page.length < PAGE) return accounts;
  }
}

/** Every account that a wallet has opened, lowest sub-account first. */
export function useSubAccounts(owner: Address): UseQueryResult<api.Account[]> {
  return useQuery({ queryKey: ['own', 'accounts', owner], queryFn: () => allAccounts(owner), refetchInterval: 3000 });
}

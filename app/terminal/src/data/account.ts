// The connected wallet's margin account.
import { type AccountView, type api, BallastError } from '@ballast/sdk';
import { skipToken, useInfiniteQuery, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { announceEntry, announceOrder } from '../order/announce';
import { useSession } from '../wallet/session';
import { queries, relayer, reload } from './relayer';
import { useChannel } from './stream';
import { useVenue } from './venue';

const HISTORY_PAGE = 50;

/** A relayer is `Unavailable` for as long as it takes to work out a very long history. */
const patient = {
  retry: (failures: number, error: Error) =>
    failures < 1 || (error instanceof BallastError && error.code === 'Unavailable'),
  retryDelay: 1000,
};

/** The account as the chain has it, for the engine to preview orders on. Each reading also renews the SDK's prices. */
export function useChainAccount(): UseQueryResult<{ view: AccountView | null }> {
  const [{ ballast }, trader] = [useVenue(), useSession()?.trader];
  const queryFn = async () => ({ view: trader ? await trader.fetch() : await ballast.refresh().then(() => null) });
  return useQuery({
    queryKey: ['own', 'chain', trader?.address],
    queryFn,
    refetchInterval: 2000,
    structuralSharing: false,
  });
}

/** The account as the relayer streams it. It is `undefined` until the first deposit opens it. */
export function useAccount(): api.Account | undefined {
  const address = useSession()?.trader.address;
  const exists = Boolean(useChainAccount().data?.view);
  const queryFn = address && exists ? () => relayer.account(address) : skipToken;
  const { data } = useQuery({ queryKey: ['account', address], queryFn, staleTime: Infinity, retry: 5 });
  // No message tells of an account that was closed, or lost with a local network's restart.
  return exists ? data : undefined;
}

/** Whether there is a wallet, and it is not yet known what its account holds. */
export function useAccountLoading(): boolean {
  const [session, chain, account] = [useSession(), useChainAccount(), useAccount()];
  return session !== null && !account && chain.data?.view !== null;
}

export function useOrders(state: 'open' | 'finished'): UseQueryResult<api.Order[]> {
  const address = useAccount()?.address;
  return useQuery({
    queryKey: ['own', 'orders', address, state],
    queryFn: () => (address ? relayer.orders(address, { state }) : []),
  });
}

export function useHistory() {
  const address = useAccount()?.address;
  return useInfiniteQuery({
    queryKey: ['own', 'history', address],
    queryFn: ({ pageParam }) => (address ? relayer.history(address, { limit: HISTORY_PAGE, before: pageParam }) : []),
    initialPageParam: undefined as number | undefined,
    getNextPageParam: (page) => page[HISTORY_PAGE - 1]?.id,
    select: ({ pages }) => pages.flat(),
    ...patient,
  });
}

export function useStatement(): api.Statement | undefined {
  const address = useAccount()?.address;
  const queryFn = address ? () => relayer.statement(address) : skipToken;
  return useQuery({ queryKey: ['own', 'statement', address], queryFn, ...patient }).data;
}

/** The wallet's quote tokens, or those of a collateral asset, in atoms. */
export function useWalletBalance(asset?: string): bigint | undefined {
  const trader = useSession()?.trader;
  const queryFn = trader ? () => trader.walletBalance(asset) : skipToken;
  return useQuery({ queryKey: ['own', 'wallet', trader?.owner, asset], queryFn, refetchInterval: 10_000 }).data;
}

export function useAccountFeed(): void {
  const [account, { quote }] = [useSession()?.trader.address, useVenue()];
  useChannel(account ? { channel: 'account', account } : null, ({ type, data }) => {
    if (type === 'account') queries.setQueryData(['account', data.address], data);
    if (type === 'order') {
      announceOrder(data);
      void reload('own', 'orders');
    }
    if (type === 'history') {
      announceEntry(data, quote);
      void reload('own');
    }
  });
}

import { useQuery, type UseQueryResult } from '@tanstack/react-query';

/** The risk page's lists have no WebSocket channel. They are also read again after each of the user's own actions. */
export function usePolled<T>(key: unknown[], queryFn: () => Promise<T>): UseQueryResult<T> {
  return useQuery({ queryKey: ['own', 'risk', ...key], queryFn, refetchInterval: 3000 });
}

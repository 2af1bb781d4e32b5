import { RelayerClient } from '@ballast/sdk';
import { QueryClient } from '@tanstack/react-query';

/** The relayer that served the page. It is the only host that the terminal calls. */
export const relayer = new RelayerClient(location.origin);

// A relayer on this machine is within reach even when the browser says that it is offline.
export const queries = new QueryClient({
  defaultOptions: { queries: { networkMode: 'always', retry: 1, staleTime: 1000 } },
});

/** Reads every query under this key again. */
export function reload(...queryKey: unknown[]): Promise<void> {
  return queries.invalidateQueries({ queryKey });
}

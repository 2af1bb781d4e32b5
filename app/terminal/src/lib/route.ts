// The address bar holds the page and the market, as in #/trade/SOL-PERP.
import { createStore, useStore } from './store';

export type Page = 'trade' | 'risk';

const hash = createStore(location.hash);
addEventListener('hashchange', () => hash.set(location.hash));

export const pathTo = (page: Page, market: string): string => `#/${page}/${encodeURIComponent(market)}`;

export function useRoute(): { page: Page; market: string } {
  const [, page, market = ''] = useStore(hash).split('/');
  return { page: page === 'risk' ? 'risk' : 'trade', market: decoded(market) };
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

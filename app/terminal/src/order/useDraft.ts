import type { api } from '@ballast/sdk';
import { useState } from 'react';
import { BLANK, type Draft, edited, fitted, UNPRICED } from './draft';

export type Edit = (change: Partial<Draft>) => void;

/** Choices carry over to another market. Sizes and prices do not. */
export function useDraft(market: api.Market): [Draft, Edit] {
  const [state, setState] = useState({ market: market.name, draft: BLANK });
  if (state.market !== market.name) {
    setState({ market: market.name, draft: { ...state.draft, ...UNPRICED } });
  }
  const edit: Edit = (change) => setState((old) => ({ ...old, draft: edited(old.draft, change) }));
  return [fitted(state.draft, market), edit];
}

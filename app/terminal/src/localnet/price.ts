import type { api } from '@ballast/sdk';
import { relayer } from '../data/relayer';
import * as format from '../lib/format';

/** Moves the index to `factor` times a price. */
export function movePrice(market: api.Market, from: string, factor: number): Promise<void> {
  return relayer.setPrice(market.name, (Number(from) * factor).toFixed(format.placesOf(market.tick)));
}

// The book in coarser steps than its tick.
import { type api, formatDecimal, parseDecimal } from '@ballast/sdk';
import { placesOf } from '../lib/format';

const MULTIPLES = [1n, 10n, 100n, 1000n];

export function groupings(tick: string): string[] {
  const places = placesOf(tick);
  return MULTIPLES.map((multiple) => formatDecimal(parseDecimal(tick, places) * multiple, places));
}

/** Bids round down and asks up, so that an order at a group's price reaches all of the group. */
export function groupLevels(
  levels: api.Level[],
  side: 'bids' | 'asks',
  step: string,
  { tick, lot }: Pick<api.Market, 'tick' | 'lot'>,
): api.Level[] {
  if (step === tick) return levels;
  const pricePlaces = Math.max(placesOf(tick), ...levels.map(({ price }) => placesOf(price)));
  const [sizePlaces, width] = [placesOf(lot), parseDecimal(step, pricePlaces)];
  const sizes = new Map<bigint, bigint>();
  for (const { price, size } of levels) {
    const group = (parseDecimal(price, pricePlaces) + (side === 'asks' ? width - 1n : 0n)) / width;
    sizes.set(group, (sizes.get(group) ?? 0n) + parseDecimal(size, sizePlaces));
  }
  return [...sizes].map(([group, size]) => ({
    price: formatDecimal(group * width, pricePlaces),
    size: formatDecimal(size, sizePlaces),
  }));
}

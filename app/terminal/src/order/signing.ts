// Who signs a stop. It should last as long as its position, and an order dies with the key that signed it.
import { NO_EXPIRY, type PlaceRequest } from '@ballast/sdk';
import { createSetting } from '../lib/store';

const DAY = 86_400;

/** Set if the trader would rather approve each stop than have it end with the one-click key. */
export const walletSignsStops = createSetting('wallet-signs-stops');

/** For how many seconds the key that signs these orders must stay good. */
export function signingSpan(orders: Pick<PlaceRequest, 'lifetime' | 'expiry'>[], now: bigint): number {
  const spans = orders.map(({ lifetime = DAY, expiry = Number(now) + lifetime }) => {
    if (expiry < NO_EXPIRY) return expiry - Number(now);
    return walletSignsStops.get() ? Infinity : DAY;
  });
  return Math.max(0, ...spans);
}

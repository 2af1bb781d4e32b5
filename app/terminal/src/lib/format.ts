// Figures as a person reads them. Intl takes the decimal strings as they are, so no digit passes through a float.
import { type api, formatRate } from '@ballast/sdk';

type Figure = string | number | null | undefined;
type Steps = Pick<api.Market, 'tick' | 'lot'>;

export const NONE = '–';

const formats = new Map<string, Intl.NumberFormat>();

function figure(value: Figure, places: number, options: Intl.NumberFormatOptions = {}): string {
  if (value === null || value === undefined) return NONE;
  const all = {
    minimumFractionDigits: places,
    maximumFractionDigits: places,
    signDisplay: 'negative',
    ...options,
  } as const;
  const key = JSON.stringify(all);
  const format = formats.get(key) ?? new Intl.NumberFormat('en-US', all);
  formats.set(key, format);
  return format.format(value as Intl.StringNumericLiteral);
}

export const placesOf = (step: string): number => step.split('.')[1]?.length ?? 0;

export const price = (value: Figure, market?: Steps): string => figure(value, market ? placesOf(market.tick) : 2);
export const size = (value: Figure, market?: Steps): string =>
  market ? figure(value, placesOf(market.lot)) : exact(value);
export const money = (value: Figure): string => figure(value, 2);
export const signedMoney = (value: Figure): string => figure(value, 2, { signDisplay: 'exceptZero' });
export const exact = (value: Figure): string => figure(value, 0, { maximumFractionDigits: 12 });
export const fee = (value: Figure): string => figure(value, 2, { maximumFractionDigits: 4 });
/** A signed change of a balance. One too small for four places keeps its digits, so that it does not read as nothing. */
export const change = (value: Figure): string =>
  figure(value, 2, { maximumFractionDigits: Math.abs(Number(value)) < 0.0001 ? 12 : 4, signDisplay: 'exceptZero' });
export const compact = (value: Figure): string => figure(value, 2, { notation: 'compact' });
export const percent = (ratio: Figure, places = 2): string => figure(ratio, places, { style: 'percent' });
/** A parameter in billionths, with every digit that it has. */
export const rate = (billionths: number): string =>
  figure(formatRate(billionths), 0, { style: 'percent', maximumFractionDigits: 7 });
export const signedPercent = (ratio: Figure, places = 2): string =>
  figure(ratio, places, { style: 'percent', signDisplay: 'exceptZero' });
export const leverage = (value: Figure): string => `${figure(value, 0, { maximumFractionDigits: 1 })}×`;

/** What can be spent or taken out, which is never shown as more than it is. */
export const available = (value: Figure): string => figure(value, 2, { roundingMode: 'floor' });

/** A price beyond the market's highest can never be reached. */
export function liquidation(value: Figure, market?: Steps & Pick<api.Market, 'max_price'>): string {
  const isReachable = Number(value) > 0 && Number(value) <= Number(market?.max_price ?? Infinity);
  return isReachable ? price(value, market) : 'None';
}

export const address = (key: string): string => `${key.slice(0, 4)}…${key.slice(-4)}`;

/** `update_market` as "Update market". */
export const words = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1).replaceAll('_', ' ');

/** The asset that sizes count: SOL for SOL-PERP. */
export const base = (market: string): string => market.split('-')[0] ?? market;

/** The class that colours a gain or a loss. */
export const tone = (value: Figure): string => (Number(value) > 0 ? 'up' : Number(value) < 0 ? 'down' : '');
export const sideTone = (side: 'buy' | 'sell' | api.Direction): string =>
  side === 'buy' || side === 'long' ? 'up' : 'down';

function dated(options: Intl.DateTimeFormatOptions): (seconds: number) => string {
  const format = new Intl.DateTimeFormat('en-US', { hourCycle: 'h23', ...options });
  return (seconds) => format.format(seconds * 1000);
}

export const clock = dated({ timeStyle: 'medium' });
export const minute = dated({ timeStyle: 'short' });
export const day = dated({ month: 'short', day: 'numeric' });
export const date = dated({ dateStyle: 'medium' });
export const moment = (seconds: number): string => `${day(seconds)} ${clock(seconds)}`;

const UNITS = [
  ['d', 86_400],
  ['h', 3600],
  ['m', 60],
  ['s', 1],
] as const;

/** In its two largest units, such as "3d 4h". */
export function duration(seconds: number): string {
  let left = Math.max(0, Math.floor(seconds));
  const parts = UNITS.map(([unit, length]) => {
    const count = Math.floor(left / length);
    left %= length;
    return count > 0 ? `${count}${unit}` : '';
  });
  const first = parts.findIndex(Boolean);
  return first < 0
    ? '0s'
    : parts
        .slice(first, first + 2)
        .join(' ')
        .trim();
}

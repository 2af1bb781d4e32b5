// Exact conversions between what people write and the chain's integers. Nothing is ever rounded on the way in.
import { BallastError } from './errors.js';

const DECIMAL = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,2}))?$/i;
const LONGEST = 80;
const RATE_DECIMALS = 9;
const LEVERAGE_DECIMALS = 6;
export const U32_MAX = 2n ** 32n - 1n;
export const U64_MAX = 2n ** 64n - 1n;

/** `digits × 10^−decimals`. */
export interface Decimal {
  digits: bigint;
  decimals: number;
}

export function ten(power: number): bigint {
  return 10n ** BigInt(power);
}

/** Reads a decimal with as few places as it needs. `what` names it in the error. */
export function readDecimal(text: string, what = 'number'): Decimal {
  const [, sign, whole = '', fraction = '', exponent = '0'] = DECIMAL.exec(String(text).trim()) ?? [];
  if (whole + fraction === '' || text.length > LONGEST) {
    const shown = JSON.stringify(String(text).slice(0, LONGEST));
    throw new BallastError('InvalidNumber', `The ${what} must be a number such as 12.5, not ${shown}`);
  }
  let [digits, decimals] = [BigInt(whole + fraction), fraction.length - Number(exponent)];
  if (decimals < 0) [digits, decimals] = [digits * ten(-decimals), 0];
  while (decimals > 0 && digits % 10n === 0n) [digits, decimals] = [digits / 10n, decimals - 1];
  return { digits: sign === '-' ? -digits : digits, decimals };
}

/** `text × 10^decimals`, which must be whole. */
export function parseDecimal(text: string, decimals: number, what = 'number'): bigint {
  const read = readDecimal(text, what);
  if (read.decimals > decimals) {
    throw new BallastError('InvalidNumber', `The ${what} ${text} has more than ${decimals} decimal places`);
  }
  return read.digits * ten(decimals - read.decimals);
}

/** `value × 10^−decimals`, with no exponent and no trailing zeros. */
export function formatDecimal(value: bigint, decimals: number): string {
  const digits = (value < 0n ? -value : value).toString().padStart(decimals + 1, '0');
  const point = digits.length - decimals;
  const fraction = digits.slice(point).replace(/0+$/, '');
  return `${value < 0n ? '-' : ''}${digits.slice(0, point)}${fraction && `.${fraction}`}`;
}

export function within(value: bigint, lowest: bigint, highest: bigint, what: string): bigint {
  if (value >= lowest && value <= highest) return value;
  const fault = value > highest ? 'is too large' : lowest === 0n ? 'cannot be negative' : 'is too low';
  throw new BallastError('InvalidNumber', `The ${what} ${fault}`);
}

/** Tokens as their smallest unit. */
export function parseAmount(text: string, decimals: number): bigint {
  return within(parseDecimal(text, decimals, 'amount'), 0n, U64_MAX, 'amount');
}

/** A ratio in billionths: '0.0005' is 0.05%. */
export function parseRate(text: string): number {
  return Number(within(parseDecimal(text, RATE_DECIMALS, 'rate'), -(2n ** 31n), 2n ** 31n - 1n, 'rate'));
}

export function formatRate(rate: number): string {
  return formatDecimal(BigInt(rate), RATE_DECIMALS);
}

/** Leverage in millionths. '0' is the most that the market allows. */
export function parseLeverage(text: string): number {
  return Number(within(parseDecimal(text, LEVERAGE_DECIMALS, 'leverage'), 0n, U32_MAX, 'leverage'));
}

export function formatLeverage(leverage: number): string {
  return formatDecimal(BigInt(leverage), LEVERAGE_DECIMALS);
}

import { describe, expect, test } from 'vitest';
import { parseAmount } from '../../src/decimal.js';
import {
  chooseNonce,
  formatDecimal,
  freeNonces,
  parseDecimal,
  parseLeverage,
  parseRate,
  slotOf,
  Units,
} from '../../src/index.js';

function units(lot: [number, number], tick: [number, number]): Units {
  const step = ([digits, decimals]: [number, number]) => ({ digits, decimals });
  const name = new TextEncoder().encode('SOL-PERP');
  return new Units({
    name,
    lot: step(lot),
    tick: step(tick),
    maxPrice: 1n,
    expiry: 0n,
    quoteDecimals: 6,
    padding: new Uint8Array(7),
  });
}

describe('decimals', () => {
  test.each([
    ['0.1', 100_000n, '0.1'],
    [' +1.500000000 ', 1_500_000n, '1.5'],
    ['.5', 500_000n, '0.5'],
    ['100.', 100_000_000n, '100'],
    ['-0.000001', -1n, '-0.000001'],
    ['-0', 0n, '0'],
    ['1e-6', 1n, '0.000001'],
    ['2.5E3', 2_500_000_000n, '2500'],
    ['9007199254740.993001', 9_007_199_254_740_993_001n, '9007199254740.993001'],
  ])('%j is read and written exactly', (text, atoms, written) => {
    expect(parseDecimal(text, 6)).toBe(atoms);
    expect(formatDecimal(atoms, 6)).toBe(written);
  });

  test.each(['', '.', '1,5', '1 000', '0x10', 'NaN', 'Infinity', '1e999', '--1', '١٢', '9'.repeat(81)])(
    '%j is not a number',
    (text) => {
      expect(() => parseDecimal(text, 6, 'amount')).toThrow(/^The amount must be a number such as 12.5/);
    },
  );

  test('nothing is rounded or wrapped on the way in', () => {
    expect(() => parseAmount('0.0000001', 6)).toThrow('more than 6 decimal places');
    expect(() => parseAmount('-1', 6)).toThrow('The amount cannot be negative');
    expect(() => parseAmount('18446744073709.551616', 6)).toThrow('The amount is too large');
    expect(() => parseRate('2.2')).toThrow('The rate is too large');
    expect(() => parseLeverage('4295')).toThrow('The leverage is too large');
  });
});

describe("a market's units", () => {
  test('a price is atoms a lot', () => {
    const sol = units([1, 3], [1, 2]);
    expect([sol.parseSize('1.5'), sol.parsePrice('140.25')]).toEqual([1_500n, 140_250n]);
    expect([sol.formatSize(1_500n), sol.formatPrice(140_250n)]).toEqual(['1.5', '140.25']);
    expect(sol.formatFinePrice(-7_578_947_368_421n)).toBe('-7.578947368421');
  });

  test('a lot need not be a power of ten', () => {
    const odd = units([3, 1], [25, 2]);
    expect([odd.parseSize('0.9'), odd.parsePrice('10.25')]).toEqual([3n, 3_075_000n]);
    expect(odd.formatPrice(3_075_000n)).toBe('10.25');
    expect(() => odd.parseSize('1')).toThrow("The size 1 is not a multiple of SOL-PERP's lot of 0.3");
  });
});

describe('nonces', () => {
  const record = (used: bigint[] = []) => ({
    slots: Array.from({ length: 64 }, (_, slot) => ({
      nonce: used.find((nonce) => slotOf(nonce) === slot) ?? 0n,
      filled: 0n,
    })),
  });

  test('a new order passes over the nonces that have filled and the slots of live orders', () => {
    expect(chooseNonce(freeNonces(record()), 0n)).toBe(1n);
    expect(chooseNonce(freeNonces(record([1n, 2n]), [67n]), 0n)).toBe(4n);
  });

  test('the one free slot is used again and again, with a higher nonce each time', () => {
    const live = Array.from({ length: 63 }, (_, nonce) => BigInt(nonce));
    const free = freeNonces(record(), live);
    expect([0n, 63n, 127n].map((last) => chooseNonce(free, last))).toEqual([63n, 127n, 191n]);
    expect(() => chooseNonce(freeNonces(record(), [...live, 63n]), 0n)).toThrow('All 64 order slots');
  });

  test('a slot that has reached the highest nonce is left alone', () => {
    expect(chooseNonce(freeNonces(record([2n ** 64n - 1n])), 62n)).toBe(64n);
  });
});

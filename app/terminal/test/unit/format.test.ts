import { expect, test } from 'vitest';
import * as format from '../../src/lib/format';

test('a figure keeps digits that a float would lose', () => {
  expect(format.money('9007199254740993.01')).toBe('9,007,199,254,740,993.01');
});

test("prices and sizes have the places of their market's steps", () => {
  const market = { tick: '0.1', lot: '0.0001' };
  expect([format.price('65000', market), format.size('1.5', market)]).toEqual(['65,000.0', '1.5000']);
});

test('what is available rounds down, and a loss too small to show has no sign', () => {
  expect([format.available('9.999'), format.signedMoney('-0.001'), format.signedMoney('2')]).toEqual([
    '9.99',
    '0.00',
    '+2.00',
  ]);
});

test('a duration has at most two units', () => {
  expect([-5, 59, 3600, 3661, 90_061].map(format.duration)).toEqual(['0s', '59s', '1h', '1h 1m', '1d 1h']);
});

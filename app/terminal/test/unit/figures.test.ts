import type { api } from '@ballast/sdk';
import { expect, test } from 'vitest';
import { causeName, circumstances, effect } from '../../src/account/entries';
import { equity, positionLeverage, returnOnMargin, sliderLeverage } from '../../src/account/measures';
import { chainOf } from '../../src/lib/cluster';
import { transactionUrl } from '../../src/lib/explorer';
import * as format from '../../src/lib/format';
import { groupings, groupLevels } from '../../src/market/grouping';

const MARKET = { tick: '0.05', lot: '0.001', params: { max_leverage: '10' } };
const CROSS = { size: '10', entry_price: '100', pnl: '20', leverage: '0', at_desk: false, health: null };
const DESK = { ...CROSS, at_desk: true, health: { balance: '200' } };

test('equity is exact, and a bankrupt isolated position takes nothing from the rest', () => {
  const worth = (value: string) => ({ health: { value } });
  const account = { ...worth('9007199254740.000001'), positions: [worth('0.1'), worth('-5'), { health: null }] };
  expect(equity([account, { ...worth('-1'), positions: [] }], 6)).toBe('9007199254739.100001');
});

test("a desk position's leverage is its cost over its margin, and not the market's highest", () => {
  const leverages = [DESK, CROSS, { ...CROSS, leverage: '2.5' }].map((held) => positionLeverage(held, MARKET));
  expect(leverages).toEqual([5, 10, 2.5]);
  const slider = (balance: string) => sliderLeverage({ ...DESK, health: { balance } }, MARKET);
  expect(['201', '5000', '1', '0'].map(slider)).toEqual(['5', '1', '10', '10']);
});

test('profit is a part of the margin, and of no margin is unknown', () => {
  const held = [DESK, { ...CROSS, leverage: '2' }, { ...DESK, health: { balance: '0' } }];
  expect(held.map((one) => returnOnMargin(one, MARKET))).toEqual([0.1, 0.04, undefined]);
  expect(returnOnMargin(CROSS)).toBeUndefined();
});

test('grouped bids round down and asks up, and no size is lost', () => {
  const levels = (...prices: string[]) => prices.map((price) => ({ price, size: '0.1' }));
  expect(groupings(MARKET.tick)).toEqual(['0.05', '0.5', '5', '50']);
  expect(groupLevels(levels('100.45', '100.05', '100', '99.95'), 'bids', '0.5', MARKET)).toEqual([
    { price: '100', size: '0.3' },
    { price: '99.5', size: '0.1' },
  ]);
  expect(groupLevels(levels('100.5', '100.55', '101'), 'asks', '0.5', MARKET)).toEqual([
    { price: '100.5', size: '0.1' },
    { price: '101', size: '0.2' },
  ]);
  expect(groupLevels([], 'asks', '5', MARKET)).toEqual([]);
});

test('a cluster is known by its genesis hash, and a private one has no name', () => {
  // From the crate `solana-cluster-type`.
  const hashes = [
    '5eykt4UsFv8P8NJdTREpY1vzqKqZKvdpKuc147dw2N9d',
    'EtWTRABZaYq6iMfeYKouRu166VU2xqa1wcaWoxPkrZBG',
    '4uhcVJyU9pJkvQyS88uRDiswHXSCkY3zQawwpjk2NsNY',
    '1'.repeat(32),
  ];
  expect(hashes.map(chainOf)).toEqual(['solana:mainnet', 'solana:devnet', 'solana:testnet', undefined]);
  expect(transactionUrl('5ig', {})).toBe('https://explorer.solana.com/tx/5ig?cluster=custom');
});

test('a link names its cluster', () => {
  const venues = [
    { chain: 'solana:mainnet' },
    { chain: 'solana:devnet' },
    { chain: 'solana:testnet' },
    { chain: 'solana:localnet' },
    { chain: 'solana:localnet', node: 'http://127.0.0.1:9000' },
  ];
  expect(venues.map((venue) => transactionUrl('5ig', venue).replace('https://explorer.solana.com', ''))).toEqual([
    '/tx/5ig',
    '/tx/5ig?cluster=devnet',
    '/tx/5ig?cluster=testnet',
    '/tx/5ig?cluster=custom',
    '/tx/5ig?cluster=custom&customUrl=http%3A%2F%2F127.0.0.1%3A9000',
  ]);
});

test('what was paid lowers the balance, and dust does not read as nothing', () => {
  const effects = [
    effect('fee', '0.7'),
    effect('funding', '-0.000012'),
    effect('realised_pnl', '-3'),
    effect('fee', '0'),
  ];
  expect(effects.map(format.change)).toEqual(['-0.70', '+0.000012', '-3.00', '0.00']);
});

test("a maker in another's liquidation is not told that it was liquidated", () => {
  const trade = { kind: 'takeover', margin: 'cross' };
  const entry = { kind: 'trade', market: 'SOL-PERP', amount: '1', trade } as api.HistoryEntry;
  const forced: api.HistoryEntry = { ...entry, cause: 'liquidation', forced: true };
  expect([causeName(forced), circumstances(forced)]).toEqual(['Liquidation', 'SOL-PERP · taken over']);
  expect(circumstances({ ...entry, cause: 'trade', forced: false })).toBe("SOL-PERP · another's liquidation");
});

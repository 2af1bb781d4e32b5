// What a program written against the first release does. That this file compiles is half of the test.
import { address } from '@solana/kit';
import { expect, test } from 'vitest';
import { zeroed } from '../../src/bytes.js';
import * as deploy from '../../src/deploy/index.js';
import * as chain from '../../src/generated/index.js';
import { Engine, MarketInfo, parseRate } from '../../src/index.js';

const KEY = address('Vote111111111111111111111111111111111111111');
const zeros = (length: number) => new Uint8Array(length);

function without<T, Name extends keyof T>(value: T, ...names: Name[]): Omit<T, Name> {
  const copy = { ...value };
  for (const name of names) delete copy[name];
  return copy;
}

const blank = zeroed(chain.getMarketDecoder());
const params: chain.MarketParams = {
  ...without(blank.state.params, 'premiumAuthority'),
  initialMargin: parseRate('0.1'),
  reserved: zeros(32),
};

test('a change that names its reserved bytes is encoded with no premium authority', () => {
  const change: chain.Change = {
    __kind: 'UpdateMarket',
    market: 1,
    setup: { params, oracle: blank.oracle, desk: KEY },
  };
  const read = chain.getChangeDecoder().decode(chain.getChangeEncoder().encode(change));
  expect(read).toMatchObject({
    setup: { params: { initialMargin: 100_000_000, premiumAuthority: zeros(32) }, desk: KEY },
  });
});

test('an account that is written with its released fields keeps its size, and every field its place', () => {
  const market = chain
    .getMarketEncoder()
    .encode({ ...without(blank, 'safeguards', 'watch'), desk: KEY, reserved: zeros(128) });
  expect([market.length, chain.getMarketDecoder().decode(market).desk]).toEqual([608, KEY]);

  const state = { shares: 5n, halvings: 0n, leaving: 0n, leavingValue: 0n, leavesAt: 9n };
  const head = { version: 1, bump: 2, padding: zeros(6), market: KEY, owner: KEY };
  const stake = chain.getStakeEncoder().encode({ ...head, state, reserved: zeros(32) });
  expect([stake.length, chain.getStakeDecoder().decode(stake).state]).toMatchObject([152, state]);

  const pool = { balance: 7n, shares: 5n, halvings: 0n, stakers: 1n, draws: zeroed(chain.getPoolDecoder()).draws };
  const insurance = chain.getInsurancePoolEncoder().encode({ ...head, state: pool, reserved: zeros(64) });
  expect([insurance.length, chain.getInsurancePoolDecoder().decode(insurance).state]).toMatchObject([544, pool]);
});

test('an exchange is created from arguments that are not nested', () => {
  const terms = {
    id: 1,
    authority: KEY,
    guardian: KEY,
    timelock: 3600,
    deployment: zeros(32),
    allowPermanentDelegate: true,
  };
  const codec = chain.getCreateExchangeInstructionDataCodec();
  expect(codec.decode(codec.encode(terms))).toMatchObject(terms);
});

test('a market that is built from its released fields has every safeguard off', async () => {
  const account = { state: { ...blank.state, params }, oracle: blank.oracle, desk: KEY, orderDomain: zeros(32) };
  const [totals, pool] = [zeroed(chain.getTotalsDecoder()), zeroed(chain.getPoolDecoder())];
  const market = new MarketInfo(await Engine.load(), { market: KEY, totals: KEY, pool: KEY }, account, totals, pool);
  expect(market).toMatchObject({ maxLeverage: '10', tiers: [], premiumAuthority: null });
  expect(market.gapHolds(0n)).toEqual([]);
});

test('the deploy entry point has every export that it had', () => {
  expect(Object.keys(deploy)).toEqual(
    expect.arrayContaining(['applyChange', 'cancelChange', 'proposeChange', 'deploy', 'MAX_FILE_BYTES']),
  );
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { address, createNoopSigner } from '@solana/kit';
import { getMintEncoder, TOKEN_PROGRAM_ADDRESS } from '@solana-program/token';
import { expect, test } from 'vitest';
import { concat, utf8 } from '../../src/bytes.js';
import { creatingInstruction, MAX_FILE_BYTES, mintsOf, neededChanges, warningsOf } from '../../src/deploy/planner.js';
import { BALLAST_PROGRAM_ADDRESS, getCreateExchangeInstructionDataDecoder } from '../../src/generated/index.js';
import { ROOT } from '../support/paths.js';

const SAMPLE = readFileSync(join(ROOT, 'migrations/markets.toml'), 'utf8');
/** A dated market has none, so an expiry takes its place. */
const PREMIUM = /^premium_authority = .*/m;
const NEW_YEAR_2027 = 1_798_761_600n;
const authority = createNoopSigner(address('Vote111111111111111111111111111111111111111'));

const mintData = (decimals: number) =>
  getMintEncoder().encode({ mintAuthority: null, supply: 0, decimals, isInitialized: true, freezeAuthority: null });

/** What the file would create on a chain that has only its mints. */
async function read(content: string | Uint8Array) {
  const file = { name: 'markets.toml', bytes: typeof content === 'string' ? utf8(content) : content };
  const accounts = (await mintsOf(file)).map((mint) => ({
    address: mint,
    owner: TOKEN_PROGRAM_ADDRESS,
    data: mintData(mint.startsWith('So1') ? 9 : 6),
  }));
  const present = { program: BALLAST_PROGRAM_ADDRESS, exchangeId: 0, now: NEW_YEAR_2027, accounts };
  const { data = new Uint8Array() } = await creatingInstruction(present, authority, file, new Uint8Array(32));
  const changes = (await neededChanges(present, file)).map(({ change }) => change);
  return {
    timelock: getCreateExchangeInstructionDataDecoder().decode(data).timelock,
    markets: changes.filter((change) => change.__kind === 'CreateGuardedMarket'),
    outflow: changes.find((change) => change.__kind === 'SetOutflowLimit')?.share,
    assets: changes.filter((change) => change.__kind === 'CreateAsset'),
  };
}

const edited = (from: string | RegExp, to: string): string => SAMPLE.replace(from, to);
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

test("the sample is read in the chain's units", async () => {
  const { markets, assets } = await read(SAMPLE);
  expect(markets[0]).toMatchObject({
    spec: { lot: { digits: 1, decimals: 2 }, maxPrice: 1_000_000_000n, expiry: 0n },
    setup: { params: { makerFee: -50_000, maxOpenInterest: 5_000_000n, insuranceDrawLimit: 50_000_000_000n } },
  });
  expect(assets[0]?.setup.params).toMatchObject({ depositCap: 10_000_000_000_000n, weight: 800_000_000 });
});

test("the sample's safeguards are read", async () => {
  const { markets, outflow } = await read(SAMPLE);
  expect(markets[0]?.safeguards).toMatchObject({ liquidationPenalty: 10_000_000, gapHold: 10, minSize: 5n });
  expect(markets[0]?.safeguards.marginTiers.map(({ above }) => above)).toEqual([250_000_000_000n, 10n ** 12n, 0n]);
  expect(outflow).toBe(200_000_000);
});

test('a safeguard that is off is warned of, with its line', async () => {
  const warned = async (text: string) =>
    (await warningsOf({ name: 'markets.toml', bytes: utf8(text) })).filter((line) => line.startsWith('warning'));
  expect(await warned(SAMPLE)).toEqual([]);
  const line = SAMPLE.split('\n').indexOf('gap_hold = 10') + 1;
  expect(await warned(edited('gap_hold = 10', 'gap_hold = 0'))).toEqual([
    expect.stringContaining(`markets.toml, line ${line}: SOL-PERP: \`gap_hold\` is off`),
  ]);
});

test('a number is taken from its digits, not from a float', async () => {
  const { markets } = await read(
    edited('insurance_draw_limit = 50000', 'insurance_draw_limit = 288_230_376_151.711743'),
  );
  expect(markets[0]?.setup.params.insuranceDrawLimit).toBe(2n ** 58n - 1n);
});

test.each(['2027-03-26T08:00:00Z', '"2027-03-26 10:00:00+02:00"', '1_806_048_000', '"1_806_048_000"'])(
  'an expiry may be written %s',
  async (expiry) => {
    expect((await read(edited(PREMIUM, `expiry = ${expiry}`))).markets[0]?.spec.expiry).toBe(1_806_048_000n);
  },
);

test.each<[string, string | Uint8Array]>([
  ['a byte-order mark', `\ufeff${SAMPLE}`],
  ['Windows line ends and Ctrl-Z', `${SAMPLE.replaceAll('\n', '\r\n')}\x1a`],
  ['UTF-16 with a mark', utf16(`\ufeff${SAMPLE}`)],
  ['big-endian UTF-16 without one', utf16(SAMPLE).swap16()],
  ['Windows-1252', concat(utf8('# caf'), [0xe9], utf8(`\n${SAMPLE}`))],
  ['numbers as strings', SAMPLE.replace(/= (-?[\d.]+)$/gm, '= " $1 "')],
  ['keys in another style', SAMPLE.replace(/^\w+ =/gm, (key) => key.toUpperCase().replaceAll('_', '-'))],
  ['a dotted key', `exchange.timelock = 172800\n${edited(/\[exchange\]\n(.*)\n.*\n(.*)/, 'exchange.$1\nexchange.$2')}`],
])('a file with %s reads like a clean one', async (_, content) => {
  expect(await read(content)).toEqual(await read(SAMPLE));
});

test.each<[string | RegExp, string, string]>([
  ['maintenance_margin = 0.05', 'maintenance = 0.05', 'unknown key `maintenance`; did you mean `maintenance_margin`?'],
  ['maintenance_margin = 0.05', 'maintenance_margin = 0.2', '`maintenance_margin`: InvalidMarginRatios: Margin ratios'],
  ['taker_fee = 0.0005', 'taker_fee = "0.05%"', 'write a share as a decimal'],
  ['lot = 0.01', 'lot = 0,01', 'write a point for decimals'],
  ['lot = 0.01', 'lot = “0.01”', 'use straight quotes'],
  ['lot = 0.01', 'lot = [1]', '`lot` must be a number, not a list'],
  ['lot = 0.01', 'lot = 0', '`lot` must be above zero'],
  ['mark_band = 0.005', 'Lot = 1', '`lot` is already set on line'],
  [PREMIUM, 'expiry = "2027-02-30T08:00:00Z"', 'must be a date with a time and a zone'],
  [PREMIUM, 'expiry = 2027-03-26T08:00:00', 'must be a date with a time and a zone'],
  ['isolated_basis = "mark"', 'isolated_basis = "mrk"', 'did you mean `mark`?'],
  ['max_open_interest = 50000', 'max_open_interest = 1e12', 'the cap can be at most 720575.94'],
  ['liquidation_penalty = 0.01', 'liquidation_penalty = 0.05', 'must be below the maintenance margin'],
  ['gap_hold = 10', 'gap_hold = 301', 'must be from 0 to 300 seconds'],
  ['timelock = 172800', 'timelock = 60', 'must be from 3600 seconds to 30 days'],
  ['[markets.BTC-PERP]', '[markets.sol-perp]', 'the name is already used on line'],
  ['[markets.BTC-PERP]', '[[markets.BTC-PERP]]', 'write a table in single brackets'],
  ['keepers = []', 'keepers = ["0xabc"]', '`keepers` must be an address in base58, not `0xabc`'],
  [/lazer_feed = .*/, 'pyth_feed = "0xef0d"', 'a feed id is 64 hexadecimal digits'],
  [/mint = "So1.*/, 'mint = "EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v"', 'cannot also be a collateral asset'],
])('%s written as %s is refused with its line', async (from, to, cause) => {
  const line = edited(from, '@').split('\n').indexOf('@') + 1;
  const refusal = expect(read(edited(from, to))).rejects;
  await refusal.toThrow(`markets.toml, line ${line}: `);
  await refusal.toThrow(cause);
});

test('a file that is empty, too large or no text is refused', async () => {
  await expect(read('')).rejects.toThrow('the file lacks the key `exchange`');
  await expect(read('#'.repeat(2 ** 22 + 1))).rejects.toThrow('is larger than the limit of 4 MiB');
  await expect(read(Uint8Array.of(0x50, 0x4b, 3, 4, 0, 0))).rejects.toThrow('is not a text file');
});

test.each([70, 100_000])(
  'a list that is nested %i deep is an invalid file, and does not overflow the stack',
  async (depth) => {
    const nested = edited('keepers = []', `keepers = ${'['.repeat(depth)}${']'.repeat(depth)}`);
    await expect(read(nested)).rejects.toMatchObject({ code: 'InvalidFile' });
  },
);

test('a file of exactly `MAX_FILE_BYTES` is read, and one byte more is an invalid file', async () => {
  const padded = (length: number) => `${SAMPLE}#`.padEnd(length);
  expect(await read(padded(MAX_FILE_BYTES))).toEqual(await read(SAMPLE));
  await expect(read(padded(MAX_FILE_BYTES + 1))).rejects.toMatchObject({ name: 'BallastError', code: 'InvalidFile' });
});

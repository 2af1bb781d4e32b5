// One market or collateral asset of a market file, as the program takes it.
import { getAddressEncoder, getBase16Encoder } from '@solana/kit';
import { NOBODY } from '../addresses.js';
import { concat, utf8 } from '../bytes.js';
import { formatDecimal, parseAmount, parseRate, readDecimal, ten, U32_MAX, U64_MAX, within } from '../decimal.js';
import type { Engine } from '../engine.js';
import { BallastError } from '../errors.js';
import type * as chain from '../generated/index.js';
import { Units } from '../units.js';
import type { Node } from './node.js';
import { PARAM_KEYS, readParams } from './params.js';
import { quoted } from './text.js';

export type Creation<Kind extends 'CreateMarket' | 'CreateAsset'> = Extract<chain.Change, { __kind: Kind }>;

const ORACLE_KEYS = ['pyth_feed', 'oracle_authority'];
const MARKET_KEYS = [
  'lot',
  'tick',
  'max_price',
  ...ORACLE_KEYS,
  'expiry',
  'desk',
  ...PARAM_KEYS,
  'max_open_interest',
  'insurance_draw_limit',
];
const ASSET_KEYS = [
  'mint',
  ...ORACLE_KEYS,
  'allow_permanent_delegate',
  'weight',
  'discount',
  'deposit_cap',
  'max_price',
  'max_price_age',
  'max_confidence',
];
const OracleKind = { Pyth: 1, Authority: 2 };
/** The engine's limits on what a market's or an asset's holdings may be worth, and on a balance. */
const [MAX_NOTIONAL, MAX_BALANCE] = [2n ** 56n, 2n ** 58n];

function readName(node: Node, length: number): Uint8Array {
  if (!/^[!-~]+$/.test(node.key) || node.key.length > length) {
    throw node.refuse(`the name must be 1 to ${length} printable ASCII characters, with no space`);
  }
  return concat(utf8(node.key), new Uint8Array(length - node.key.length));
}

function readOracle(table: Node): chain.Oracle {
  const [pyth, authority] = ORACLE_KEYS.map((key) => table.get(key));
  if (pyth && authority) throw authority.error('set `pyth_feed` or `oracle_authority`, not both');
  const node = pyth ?? authority;
  if (!node) throw table.error(`${quoted(table.key)} needs \`pyth_feed\` or \`oracle_authority\``);
  const digits = node.text().replace(/^0x/i, '');
  if (pyth && !/^[0-9a-f]{64}$/i.test(digits)) throw node.refuse('a feed id is 64 hexadecimal digits');
  const source = pyth ? getBase16Encoder().encode(digits) : getAddressEncoder().encode(node.address());
  if (source.every((byte) => byte === 0)) throw node.refuse('it cannot be all zeros');
  return { source, kind: pyth ? OracleKind.Pyth : OracleKind.Authority, padding: new Uint8Array(7) };
}

function readIncrement(node: Node): chain.Increment {
  const { digits, decimals } = readDecimal(node.positive());
  return { digits: Number(node.check(() => within(digits, 1n, U32_MAX, 'number of digits'))), decimals };
}

/** `"none"` lifts a cap as far as the engine allows. */
function readCap(
  node: Node | undefined,
  largest: bigint,
  parse: (text: string) => bigint,
  format: (count: bigint) => string,
): bigint {
  if (!node || node.text().toLowerCase() === 'none') return largest;
  const count = node.check(() => parse(node.decimal()));
  if (count <= largest) return count;
  throw node.refuse(`the cap can be at most ${format(largest)}`);
}

function readTokenCap(node: Node, largest: bigint, decimals: number): bigint {
  return readCap(
    node,
    largest,
    (text) => parseAmount(text, decimals),
    (count) => formatDecimal(count, decimals),
  );
}

function readSpec(table: Node, quoteDecimals: number): chain.MarketSpec {
  const [lot, tick, highest] = [
    readIncrement(table.need('lot')),
    readIncrement(table.need('tick')),
    table.need('max_price'),
  ];
  const expiry = table.get('expiry')?.time() ?? 0n;
  const spec = {
    name: readName(table, 24),
    lot,
    tick,
    maxPrice: 0n,
    expiry,
    quoteDecimals,
    padding: new Uint8Array(7),
  };
  const units = new Units(spec);
  if ((BigInt(lot.digits) * BigInt(tick.digits) * ten(quoteDecimals)) % ten(lot.decimals + tick.decimals) !== 0n) {
    const atom = formatDecimal(1n, quoteDecimals);
    throw table.refuse(
      `a lot of ${units.lot} times a tick of ${units.tick} must be a multiple of ${atom}, one quote atom`,
    );
  }
  return { ...spec, maxPrice: highest.check(() => units.parsePrice(highest.positive())) };
}

/** The engine names the bound that is broken. The line to blame is the one without which it says something else. */
function checkMarket(engine: Engine, table: Node, spec: chain.MarketSpec): void {
  const judge = (leftOut?: Node) =>
    engine.checkMarket(
      { ...spec, expiry: 0n },
      readParams((key) => (table.get(key) === leftOut ? undefined : table.get(key))),
      0n,
    );
  const verdict = (leftOut?: Node) => {
    try {
      return judge(leftOut);
    } catch (error) {
      return error instanceof BallastError && error.code;
    }
  };
  const broken = verdict();
  if (broken !== undefined) (table.entries().find((entry) => verdict(entry) !== broken) ?? table).check(judge);
}

/** Whether its expiry suits the present time is for the caller to check. */
export function readMarket(engine: Engine, table: Node, quoteDecimals: number): Creation<'CreateMarket'> {
  const [desk, spec] = [table.only(MARKET_KEYS).get('desk'), readSpec(table, quoteDecimals)];
  if (desk && spec.expiry === 0n) throw desk.error('only a market with an `expiry` has a desk');
  const [stated, units] = [readParams((key) => table.get(key)), new Units(spec)];
  checkMarket(engine, table, spec);
  const params = {
    ...stated,
    maxOpenInterest: readCap(
      table.get('max_open_interest'),
      engine.maxSize(spec),
      (text) => units.parseSize(text),
      (lots) => units.formatSize(lots),
    ),
    insuranceDrawLimit: readTokenCap(table.need('insurance_draw_limit'), MAX_BALANCE, quoteDecimals),
  };
  return {
    __kind: 'CreateMarket',
    spec,
    setup: { params, oracle: readOracle(table), desk: desk?.address() ?? NOBODY },
  };
}

export function readAsset(
  engine: Engine,
  table: Node,
  decimals: number,
  quoteDecimals: number,
): Creation<'CreateAsset'> {
  const highest = table.only(ASSET_KEYS).need('max_price');
  const maxPrice = highest.check(() => parseAmount(highest.positive(), quoteDecimals));
  const largest = (MAX_NOTIONAL / maxPrice) * ten(decimals);
  const { maxPriceAge, maxConfidence } = readParams((key) => table.get(key));
  const params = {
    depositCap: readTokenCap(table.need('deposit_cap'), largest < U64_MAX ? largest : U64_MAX, decimals),
    weight: table.need('weight').rate(),
    discount: table.get('discount')?.rate() ?? parseRate('0.02'),
    maxPriceAge,
    maxConfidence,
  };
  table.check(() => engine.checkAsset({ decimals, quoteDecimals, maxPrice, params }));
  const allowPermanentDelegate = table.get('allow_permanent_delegate')?.flag() ?? false;
  const spec = { name: readName(table, 16), mint: table.need('mint').address(), maxPrice, allowPermanentDelegate };
  return { __kind: 'CreateAsset', spec, setup: { params, oracle: readOracle(table) } };
}

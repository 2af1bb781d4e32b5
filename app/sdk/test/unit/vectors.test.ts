// The vectors that the Rust tests write and check.
import { type Address, createKeyPairSignerFromPrivateKeyBytes, getBase16Encoder } from '@solana/kit';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hex, sha256, utf8 } from '../../src/bytes.js';
import { CLOCK, type Rpc } from '../../src/connection.js';
import { readDecimal } from '../../src/decimal.js';
import { getOrderEncoder } from '../../src/generated/index.js';
import * as sdk from '../../src/index.js';
import { ROOT } from '../support/paths.js';

interface OrderVectors {
  program: Address;
  deployment: string;
  signer_seed_is_sha256_of: string;
  orders: {
    name: string;
    market: { address: Address; name: string; lot: string; tick: string; quote_decimals: number };
    account: Address;
    opened_slot: string;
    relayer: Address | null;
    order: Record<'price' | 'size' | 'trigger' | 'nonce', string> &
      Record<'expiry' | 'epoch' | 'leverage' | 'max_fee' | 'flags', number>;
    order_bytes: string;
    domain: string;
    hash: string;
    text: string;
    forms: Record<'hash' | 'readable' | 'envelope_v0' | 'envelope_v1', { message: string; signature: string }>;
  }[];
}

interface ViewVectors {
  program: Address;
  exchange: Address;
  accounts: Record<string, string>;
  account_views: Record<Address, unknown>;
  market_views: Record<string, Record<string, string>>;
}

const read = (name: string): unknown => JSON.parse(readFileSync(join(ROOT, 'tests/vectors', name), 'utf8'));
const bytes = (digits: string) => Uint8Array.from(getBase16Encoder().encode(digits));
const [orders, views] = [read('orders.json') as OrderVectors, read('views.json') as ViewVectors];

function unitsOf({ name, lot, tick, quote_decimals }: OrderVectors['orders'][number]['market']): sdk.Units {
  const step = (text: string) => ({ ...readDecimal(text), digits: Number(readDecimal(text).digits) });
  const fixed = { maxPrice: 0n, expiry: 0n, quoteDecimals: quote_decimals, padding: new Uint8Array(7) };
  return new sdk.Units({ name: utf8(name), lot: step(lot), tick: step(tick), ...fixed });
}

test.each(orders.orders)('$name has the hash, text and signatures that it has in Rust', async (vector) => {
  const { price, size, trigger, nonce, max_fee, ...rest } = vector.order;
  const order = {
    ...rest,
    price: BigInt(price),
    size: BigInt(size),
    trigger: BigInt(trigger),
    nonce: BigInt(nonce),
    maxFee: max_fee,
    reserved: 0,
  };
  const domain = await sdk.orderDomain(orders.program, bytes(orders.deployment), vector.market.address);
  const hash = await sdk.orderHash({ ...vector, domain, openedSlot: BigInt(vector.opened_slot), order });
  const text = sdk.orderText(order, unitsOf(vector.market), hash);
  expect([hex(getOrderEncoder().encode(order)), hex(domain), hex(hash), text]).toEqual([
    vector.order_bytes,
    vector.domain,
    vector.hash,
    vector.text,
  ]);

  const key = await createKeyPairSignerFromPrivateKeyBytes(await sha256(utf8(orders.signer_seed_is_sha256_of)));
  const shown = (signed?: sdk.SignedMessage) =>
    signed && { message: hex(signed.message), signature: hex(signed.signature) };
  expect(shown(await sdk.keySigner(key).signHash?.(hash))).toEqual(vector.forms.hash);
  expect(shown(await sdk.keySigner(key, 'text').signText(text))).toEqual(vector.forms.readable);
  expect(shown(await sdk.keySigner(key, { envelope: 1 }).signText(text))).toEqual(vector.forms.envelope_v1);
  expect(sdk.isReadableForm(bytes(vector.forms.envelope_v0.message), text, key.address)).toBe(true);
});

/** A node that holds the vectors' accounts. */
function frozenChain(): Rpc {
  const account = (address: Address) => {
    const data = address === CLOCK ? '00'.repeat(40) : views.accounts[address];
    return data ? { owner: views.program, data: [Buffer.from(data, 'hex').toString('base64'), 'base64'] } : null;
  };
  const getMultipleAccounts = (addresses: Address[]) => ({
    send: () => Promise.resolve({ value: addresses.map(account) }),
  });
  return { getMultipleAccounts } as unknown as Rpc;
}

describe('views', async () => {
  const ballast = await sdk.Ballast.connect({
    rpc: frozenChain(),
    programAddress: views.program,
    exchange: views.exchange,
  });
  const quote = (atoms: bigint) => ballast.formatAmount(atoms);
  const standing = ({ pendingFunding, value, status }: sdk.Health) => ({
    pending_funding: quote(pendingFunding),
    value: quote(value),
    status,
  });

  function position({ market, health, ...held }: sdk.PositionView): [string, object] {
    const own = {
      ...standing(health),
      margin: quote(health.balance),
      removable: quote(health.withdrawable),
      at_desk: held.atDesk,
    };
    const figures = {
      size: market.formatSize(held.side === 'buy' ? held.size : -held.size),
      entry: market.formatFinePrice(held.entry),
      pnl: quote(held.pnl),
      liquidation_price: market.formatFinePrice(held.liquidationPrice),
      bankruptcy_price: market.formatFinePrice(held.bankruptcyPrice),
      leverage: sdk.formatLeverage(held.leverage),
    };
    return [market.name, held.isolated ? { ...figures, ...own } : figures];
  }

  test.each(Object.entries(views.account_views))('account %s is as Rust shows it', async (address, expected) => {
    const view = await ballast.fetchAccount(address as Address);
    if (!view) throw new Error('The account is not among the vectors');
    const [{ cross, positions }, { assets, assetCount }] = [view, view.account.state];
    const held = assets
      .slice(0, assetCount)
      .map(({ asset, amount }) => [ballast.asset(asset).name, ballast.asset(asset).formatAmount(amount)] as const);
    expect({
      ...standing(cross),
      balance: quote(cross.balance),
      initial: quote(cross.initial),
      maintenance: quote(cross.maintenance),
      withdrawable: quote(cross.withdrawable),
      cross: Object.fromEntries(positions.filter(({ isolated }) => !isolated).map(position)),
      isolated: Object.fromEntries(positions.filter(({ isolated }) => isolated).map(position)),
      assets: Object.fromEntries(held),
    }).toEqual(expected);
  });

  test.each(Object.entries(views.market_views))('market %s is as Rust shows it', (name, expected) => {
    const market = ballast.market(name);
    expect(expected).toMatchObject({
      index: market.formatPrice(market.state.index.price),
      mark: market.formatPrice(market.state.mark),
      open_interest: market.formatSize(market.totals.openInterest),
      insurance: quote(market.pool.balance),
    });
  });
});

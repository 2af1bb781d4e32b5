// An exchange of a test file's own, on the suite's validator.
import type { Address, KeyPairSigner, Signature } from '@solana/kit';
import { inject } from 'vitest';
import { utf8 } from '../../src/bytes.js';
import { deploy } from '../../src/deploy/index.js';
import {
  getPostPriceInstruction,
  getUpdateAssetPriceInstruction,
  getUpdatePriceInstruction,
} from '../../src/generated/index.js';
import {
  Addresses,
  type Ballast,
  keySigner,
  matchOrders,
  type OrderForm,
  type OrderRequest,
  type SendOptions,
  type SignedOrder,
  type Submitter,
  type Trader,
} from '../../src/index.js';
import { keyOf } from './keys.js';
import { Validator } from './validator.js';

export const validator = new Validator(inject('validatorUrl'));
/** The program's upgrade authority, and the authority of every exchange, mint and oracle. */
export const admin = await keyOf('admin');
export const programAddress = (await keyOf('program')).address;

/** Creates two mints, and returns a market file for them. */
export async function marketFile(id: number): Promise<string> {
  const addresses = new Addresses(programAddress);
  const desk = await addresses.marginAccount(await addresses.exchange(id), (await keyOf(`maker ${id}`)).address);
  const priced = `oracle_authority = "${admin.address}"\nmax_price_age = 86400\nmax_price = 1_000_000`;
  const market = (name: string, lot: string) =>
    `[markets.${name}]\n${priced}\nlot = ${lot}\ntick = 0.01\ntaker_fee = 0.0005\nmaker_fee = -0.0001\n` +
    'insurance_draw_limit = 1000\nunstake_cooldown = 600\n';
  return `[exchange]
quote_mint = "${await validator.createMint(admin, `usdc ${id}`, 6)}"
timelock = 3600
${market('SOL-PERP', '0.001')}${market('BTC-PERP', '0.0001')}${market('SOL-DATED', '0.001')}expiry = ${(await validator.now()) + 365n * 86_400n}
desk = "${desk}"
[assets.SOL]
mint = "${await validator.createMint(admin, `sol ${id}`, 9)}"
${priced}
weight = 0.8
deposit_cap = "none"
`;
}

export async function positionsOf(trader: Trader): Promise<string[]> {
  return ((await trader.fetch())?.positions ?? []).map(
    ({ isolated, side, size, entry, market }) =>
      `${isolated ? 'isolated' : 'cross'} ${side} ${market.formatSize(size)} ${market.name} at ${market.formatFinePrice(entry)}`,
  );
}

export class World {
  #posts = 0;

  private constructor(
    readonly ballast: Ballast,
    /** A rich trader, who is also the desk and the relayer. */
    readonly maker: Trader,
  ) {}

  /** Launched, with SOL at 140 and BTC at 65,000. */
  static async create(id: number, edit = (text: string) => text): Promise<World> {
    const file = { name: 'markets.toml', bytes: utf8(edit(await marketFile(id))) };
    const ballast = await deploy({
      rpc: validator.url,
      programAddress,
      exchange: id,
      authority: admin,
      file,
      launch: true,
    });
    const world = new World(ballast, await ballast.trader(keySigner(await keyOf(`maker ${id}`))));
    await world.trader(`maker ${id}`, '1000000');

    const publishedAt = await validator.now();
    const posting = (name: string) => {
      const price = name.startsWith('BTC') ? 65_000n : 140n;
      return { oracleAuthority: admin, posted: { price, confidence: 0n, exponent: 0, publishedAt } };
    };
    await ballast.send(admin, [
      ...ballast.markets.map(({ addresses, name }) =>
        getUpdatePriceInstruction({ ...addresses, ...posting(name) }, ballast.program),
      ),
      ...ballast.assets.map(({ address, name }) =>
        getUpdateAssetPriceInstruction({ asset: address, ...posting(name) }, ballast.program),
      ),
    ]);
    await ballast.refresh();
    return world;
  }

  get submitter(): Submitter {
    return { signer: this.maker.signer, relayerAccount: this.maker.address };
  }

  /** Each has more microseconds than the last, so that it counts as newer within one second. */
  async setPrice(market: string, price: bigint): Promise<void> {
    const posted = { price, confidence: 0n, exponent: 0, publishedAt: await validator.now() };
    const input = { ...this.ballast.market(market).addresses, oracleAuthority: admin, posted, micros: ++this.#posts };
    await this.ballast.send(admin, [getPostPriceInstruction(input, this.ballast.program)]);
    await this.ballast.refresh();
  }

  /** A wallet with SOL and this many quote tokens. */
  async wallet(name: string, amount: string): Promise<KeyPairSigner> {
    const key = await validator.wallet(name);
    await this.mint(this.ballast.exchange.quote.mint, key.address, this.ballast.parseAmount(amount));
    return key;
  }

  mint(mint: Address, owner: Address, amount: bigint): Promise<void> {
    return validator.mintTo(admin, mint, owner, amount);
  }

  /** A trader who has deposited this much. */
  async trader(name: string, amount: string, form?: OrderForm): Promise<Trader> {
    const trader = await this.ballast.trader(keySigner(await this.wallet(name, amount), form));
    await trader.deposit(this.ballast.parseAmount(amount));
    return trader;
  }

  async match(taker: SignedOrder, makers: SignedOrder[], options?: SendOptions): Promise<Signature> {
    return this.ballast.send(
      this.maker.signer,
      await matchOrders(this.ballast, this.submitter, taker, makers),
      options,
    );
  }

  /** Fills the trader's order against the maker, at its own price. */
  async fill(trader: Trader, request: OrderRequest): Promise<Signature> {
    const { market, size, price } = request;
    const opposite = await this.maker.signOrder({ market, size, price, side: request.side === 'buy' ? 'sell' : 'buy' });
    return this.match(await trader.signOrder(request), [opposite]);
  }
}

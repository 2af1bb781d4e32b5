import type { Address, Signature } from '@solana/kit';
import type * as api from '../api/index.js';
import { Ballast, type Trader } from '../ballast.js';
import type { SendOptions } from '../connection.js';
import { BallastError } from '../errors.js';
import type { MarketRef } from '../market.js';
import { linked, type PlaceRequest } from '../order/conditions.js';
import { editedWithExits, type OrderEdit } from '../order/edit.js';
import { liftedNonce, slotOf } from '../order/nonce.js';
import type { SignedOrder } from '../order/sign.js';
import { type QuoteCheck, type QuoteSigner, tradeQuoted } from './quotes.js';
import { RelayerStream, type StreamHandlers } from './stream.js';
import { toNewOrder, toProof } from './wire.js';

type Query = Record<string, string | number | undefined>;
type Page = { limit?: number; before?: number };

export interface RelayerOptions {
  /** This bot's share of an account's order slots, such as `[0, 2]` and `[1, 2]` for two bots. */
  lane?: [index: number, count: number];
}

export interface FillLimitTerms {
  /** '0' removes the limit. */
  size: string;
  seconds: number;
  /** The seconds for which new quotes are then refused. */
  freeze?: number;
}

/** Longer than the 20 seconds for which a relayer waits on a quote's transaction. */
const TIMEOUT_MS = 30_000;

const segment = encodeURIComponent;

/** Whether nothing more will happen to an order. */
export function isFinished({ status, settling }: api.Order): boolean {
  return status !== 'open' && status !== 'untriggered' && settling === '0';
}

/** A relayer's HTTP and WebSocket API. A refusal is thrown as a `BallastError` with the relayer's code. */
export class RelayerClient {
  readonly url: string;
  readonly #lane: [number, number];
  #relayerKey?: Address;
  #serial = 0;

  constructor(url: string, { lane = [0, 1] }: RelayerOptions = {}) {
    this.#lane = lane;
    if (!/^https?:\/\/./i.test(url))
      throw new BallastError(
        'InvalidUrl',
        `A relayer's URL starts with http:// or https://, unlike ${JSON.stringify(url)}`,
      );
    this.url = url.replace(/\/+$/, '');
  }

  /** The relayer's exchange, read through the relayer's own node unless `rpc` names another. */
  async connect({ rpc = `${this.url}/v1/rpc`, ...options }: SendOptions & { rpc?: string } = {}): Promise<Ballast> {
    const { program, exchange } = await this.exchange();
    const ballast = await Ballast.connect({ rpc, programAddress: program, exchange, ...options });
    ballast.signedPrices = () => this.signedPrices();
    return ballast;
  }

  /** Signs an order that names this relayer, in a free slot, and places it. The answer comes before it settles. */
  async placeOrder(trader: Trader, request: PlaceRequest): Promise<api.Order> {
    const [order] = await this.signOrders(trader, [request]);
    return this.#request('orders', {}, order);
  }

  /** Up to 64 orders in one request, each placed or refused on its own. */
  async placeOrders(trader: Trader, requests: PlaceRequest[]): Promise<api.Placement[]> {
    return this.#request('orders/batch', {}, await this.signOrders(trader, requests));
  }

  /** Up to 64 orders, of which all are placed or none: a `ladder`, a `bracket` or `positionExits`. */
  async placeTogether(trader: Trader, requests: PlaceRequest[]): Promise<api.Order[]> {
    return this.#request('orders/together', {}, await this.signOrders(trader, requests));
  }

  /** Puts a changed order, with a new hash, in an open one's place. An entry's exits grow with it. */
  async editOrder(trader: Trader, order: api.Order, edit: OrderEdit): Promise<api.Order> {
    const open = edit.size === undefined ? [] : await this.orders(trader.address, { market: order.market });
    const requests = editedWithExits(trader.ballast.market(order.market), order, edit, open);
    const signed = await this.signOrders(trader, requests);
    // The relayer lets an entry grow only once its exits have.
    if (signed.length > 1) await this.#request('orders/together', {}, signed.slice(0, -1));
    return this.#request('orders', {}, signed.at(-1));
  }

  /** Cancels `old` and places `requests` in one step, or does neither. An old order that has finished is no obstacle. */
  async replaceOrders(trader: Trader, old: api.Order[], requests: PlaceRequest[]): Promise<api.Replaced> {
    return this.#request('orders/replace', {}, await this.signReplace(trader, old, requests));
  }

  /** Has all of the account's orders cancelled at a second on the chain's clock. `null` removes the deadline. */
  async setDeadline(trader: Trader, cancelAt: number | null): Promise<api.Protection> {
    const text = `set the deadline of ${trader.address} to ${cancelAt ?? 'none'}`;
    return this.#protect(trader, 'deadline', text, { cancel_at: cancelAt });
  }

  /** Has the account's quotes in a market pulled once more than `size` of them fills within `seconds`. */
  async setFillLimit(
    trader: Trader,
    ref: MarketRef,
    { seconds, freeze = 0, ...terms }: FillLimitTerms,
  ): Promise<api.Protection> {
    const info = trader.ballast.market(ref);
    const [market, size] = [info.name, info.formatSize(info.parseSize(terms.size))];
    const text = `limit the fills of ${trader.address} in ${market} to ${size} in ${seconds} seconds, freeze ${freeze}`;
    return this.#protect(trader, 'fill-limit', text, { market, size, seconds, freeze });
  }

  /** Places an order that is already signed. Sending it again changes nothing. */
  submitOrder(signed: SignedOrder, { immediateOrCancel = false } = {}): Promise<api.Order> {
    return this.#request('orders', {}, toNewOrder(signed, immediateOrCancel));
  }

  async cancelOrders(trader: Trader, hashes: string[]): Promise<api.Order[]> {
    return hashes.length === 0 ? [] : this.#request('orders/cancel', {}, await this.signCancel(trader, hashes));
  }

  /** Cancels the account's orders here, in one market or in all. */
  cancelAllOrders(trader: Trader, ref?: MarketRef): Promise<api.Order[]> {
    return this.#cancelSoFar(trader, ref === undefined ? undefined : trader.ballast.market(ref).name);
  }

  async cancelByClientIds(trader: Trader, clientIds: string[]): Promise<api.Order[]> {
    return clientIds.length === 0 ? [] : this.#cancelSoFar(trader, undefined, clientIds);
  }

  /** For `RelayerStream.request`. The slots of `leaving` are used only if the free ones are too few. */
  async signOrders(trader: Trader, requests: PlaceRequest[], leaving: api.Order[] = []): Promise<api.NewOrder[]> {
    const [account, { time, relayer }] = await Promise.all([this.account(trader.address), this.exchange()]);
    const [slots, [lane, lanes]] = [account.order_slots, this.#lane];
    const free = account.free_nonces.map(BigInt).filter((nonce) => slotOf(nonce) % lanes === lane);
    const freed = leaving.map(({ nonce }) => liftedNonce(BigInt(nonce), BigInt(account.next_nonce), slots));
    const known = { openedSlot: BigInt(account.opened_slot), epoch: account.epoch, now: BigInt(time), slots };
    const signed = await trader.signOrders(
      requests.map((request) => ({ relayer, ...request })),
      { state: { ...known, freeNonces: free.length < requests.length ? [...free, ...freed] : free } },
    );
    return signed.map((order, place) => {
      const { immediateOrCancel, conditions, clientId } = requests[place] as PlaceRequest;
      const held = { conditions: conditions && linked(conditions, signed), client_id: clientId };
      return { ...toNewOrder(order, immediateOrCancel), ...held };
    });
  }

  async signCancel(trader: Trader, hashes: string[]): Promise<api.Cancel> {
    return { ...(await proven(trader, `cancel ${hashes.join(' ')}`)), orders: hashes };
  }

  async signReplace(trader: Trader, old: api.Order[], requests: PlaceRequest[]): Promise<api.Replace> {
    const cancel =
      old.length === 0
        ? null
        : await this.signCancel(
            trader,
            old.map(({ hash }) => hash),
          );
    return { cancel, orders: await this.signOrders(trader, requests, old) };
  }

  /** Opens a WebSocket. More subscriptions can be added to it later. */
  subscribe(subscriptions: api.Subscription[], handlers: StreamHandlers): RelayerStream {
    const stream = new RelayerStream(`${this.url.replace(/^http/i, 'ws')}/v1/ws`, handlers);
    for (const subscription of subscriptions) stream.subscribe(subscription);
    return stream;
  }

  status(): Promise<api.RelayerStatus> {
    return this.#request('status');
  }

  exchange(): Promise<api.Exchange> {
    return this.#request('exchange');
  }

  markets(): Promise<api.Market[]> {
    return this.#request('markets');
  }

  market(name: string): Promise<api.Market> {
    return this.#request(`markets/${segment(name)}`);
  }

  book(market: string, query: { depth?: number } = {}): Promise<api.Book> {
    return this.#request(`markets/${segment(market)}/book`, query);
  }

  trades(market: string, query: Page = {}): Promise<api.Trade[]> {
    return this.#request(`markets/${segment(market)}/trades`, query);
  }

  /** Past rates, newest first. `before` is a `sequence`. */
  funding(market: string, query: Page = {}): Promise<api.FundingRate[]> {
    return this.#request(`markets/${segment(market)}/funding`, query);
  }

  candles(
    market: string,
    query: { interval?: api.Interval; limit?: number; until?: number } = {},
  ): Promise<api.Candle[]> {
    return this.#request(`markets/${segment(market)}/candles`, query);
  }

  orders(
    account: Address,
    query: { market?: string; client_id?: string; state?: 'open' | 'finished' | 'all'; limit?: number } = {},
  ): Promise<api.Order[]> {
    return this.#request('orders', { account, ...query });
  }

  order(hash: string): Promise<api.Order> {
    return this.#request(`orders/${segment(hash)}`);
  }

  /** The entries of one order, newest first. */
  fills(hash: string, query: Page = {}): Promise<api.HistoryEntry[]> {
    return this.#request(`orders/${segment(hash)}/fills`, query);
  }

  /** A wallet's accounts, lowest sub-account first. `after` is a `sub_account`. */
  accounts(owner: Address, query: { limit?: number; after?: number } = {}): Promise<api.Account[]> {
    return this.#request('accounts', { owner, ...query });
  }

  account(account: Address): Promise<api.Account> {
    return this.#request(`accounts/${segment(account)}`);
  }

  history(account: Address, query: Page = {}): Promise<api.HistoryEntry[]> {
    return this.#request(`accounts/${segment(account)}/history`, query);
  }

  /** The whole history, oldest first, as the text of a CSV file. */
  historyCsv(account: Address): Promise<string> {
    return this.#request(`accounts/${segment(account)}/history.csv`);
  }

  statement(account: Address): Promise<api.Statement> {
    return this.#request(`accounts/${segment(account)}/statement`);
  }

  quote(request: api.QuoteRequest): Promise<api.Quote> {
    return this.#request('quotes', {}, request);
  }

  /** Takes a quote's transaction in base64, checked and signed by its caller. */
  submitQuote(transaction: string): Promise<{ signature: Signature; confirmed: boolean }> {
    return this.#request('quotes/submit', {}, { transaction });
  }

  /** Asks for a quote, has it checked and signed, and submits it. If it lapses over a wallet's prompt, it asks again. */
  tradeQuoted(signer: QuoteSigner, request: api.QuoteRequest, check: QuoteCheck): Promise<Signature> {
    return tradeQuoted(this, signer, request, check);
  }

  insurance(query: { owner?: Address } = {}): Promise<api.InsurancePool[]> {
    return this.#request('insurance', query);
  }

  risk(query: { limit?: number } = {}): Promise<api.RiskEntry[]> {
    return this.#request('risk', query);
  }

  liquidations(query: { limit?: number } = {}): Promise<api.Trade[]> {
    return this.#request('liquidations', query);
  }

  changes(): Promise<api.Change[]> {
    return this.#request('changes');
  }

  /** On the local network only: gives a wallet SOL and test USDC. */
  async faucet(wallet: Address, amount?: string): Promise<void> {
    await this.#request('localnet/faucet', {}, { wallet, amount });
  }

  /** On the local network only: moves a market's index price. */
  async setPrice(market: string, price: string): Promise<void> {
    await this.#request('localnet/price', {}, { market, price });
  }

  /** The newest that the relayer has from Pyth Lazer: each feed alone, and in groups. */
  signedPrices(): Promise<api.SignedPrices[]> {
    return this.#request('prices');
  }

  /** On the local network only: the validator's own address. */
  localNode(): Promise<{ rpc: string }> {
    return this.#request('localnet/node');
  }

  async #relayer(): Promise<Address> {
    return (this.#relayerKey ??= (await this.exchange()).relayer);
  }

  async #cancelSoFar(trader: Trader, market?: string, clientIds?: string[]): Promise<api.Order[]> {
    const [{ next_nonce }, relayer] = await Promise.all([this.account(trader.address), this.#relayer()]);
    const scope = `${trader.address} in ${market ?? 'all markets'} below nonce ${next_nonce} at relayer ${relayer}`;
    const proof = await proven(
      trader,
      `cancel orders of ${scope}${clientIds ? ` with client ids ${clientIds.join(' ')}` : ''}`,
    );
    return this.#request('orders/cancel', {}, { ...proof, market, below_nonce: next_nonce, client_ids: clientIds });
  }

  async #protect(trader: Trader, route: string, text: string, terms: object): Promise<api.Protection> {
    const serial = String((this.#serial = Math.max(this.#serial + 1, Date.now() * 1000)));
    const proof = await proven(trader, `${text}, serial ${serial} at relayer ${await this.#relayer()}`);
    return this.#request(`orders/${route}`, {}, { ...proof, ...terms, serial });
  }

  async #request<T>(path: string, query: Query = {}, body?: unknown): Promise<T> {
    const url = new URL(`${this.url}/v1/${path}`);
    for (const [name, value] of Object.entries(query))
      if (value !== undefined) url.searchParams.set(name, String(value));
    const post = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };

    let response: Response, text: string;
    try {
      response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS), ...(body !== undefined && post) });
      text = await response.text();
    } catch (cause) {
      throw new BallastError('RelayerUnreachable', `The relayer at ${this.url} cannot be reached`, { cause });
    }
    if (response.ok && response.headers.get('content-type')?.startsWith('text/csv')) return text as T;
    const answer = parsed(text) as { error?: api.Refusal; ready?: boolean } | null | undefined;
    // A relayer that is not ready says so in an ordinary status.
    if (answer !== undefined && (response.ok || answer?.ready === false)) return answer as T;
    const unknown = `${this.url} did not answer like a Ballast relayer (status ${response.status})`;
    throw new BallastError(answer?.error?.code ?? 'RelayerUnreachable', answer?.error?.message ?? unknown);
  }
}

async function proven({ address, signer }: Trader, text: string): Promise<api.Proof & { account: Address }> {
  return { account: address, ...toProof(signer.address, await signer.signText(`Ballast: ${text}`)) };
}

function parsed(text: string): unknown {
  try {
    return text === '' ? null : JSON.parse(text);
  } catch {
    return undefined;
  }
}

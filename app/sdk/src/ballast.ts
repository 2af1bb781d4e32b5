import type { Address } from '@solana/kit';
import { Addresses } from './addresses.js';
import { Connection, type Rpc, type SendOptions } from './connection.js';
import { Engine } from './engine.js';
import { ExchangeReader, readExchange } from './reader.js';
import type { Signer } from './signer.js';
import { TraderOn } from './trader.js';

export interface ConnectOptions extends SendOptions {
  /** An RPC node's URL, a relayer's `/v1/rpc`, or a client of your own. */
  rpc: string | Rpc;
  programAddress?: Address;
  /** Its address or its id. 0 unless given. */
  exchange?: Address | number;
}

/** One exchange on one cluster. */
export class Ballast extends ExchangeReader {
  static async connect({ rpc, programAddress, exchange = 0, ...defaults }: ConnectOptions): Promise<Ballast> {
    const [connection, addresses] = [new Connection(rpc, defaults), new Addresses(programAddress)];
    const address = typeof exchange === 'number' ? await addresses.exchange(exchange) : exchange;
    const engine = await Engine.load();
    return new Ballast(connection, addresses, engine, await readExchange({ connection, addresses, engine }, address));
  }

  /** Acts for one margin account. Name its `owner` if the signer is its delegate. */
  async trader(signer: Signer, { subAccount = 0, owner = signer.address } = {}): Promise<Trader> {
    const address = await this.addresses.marginAccount(this.exchange.address, owner, subAccount);
    return new Trader(this, signer, { address, owner, subAccount });
  }
}

/** One margin account, and the key that acts for it. */
export class Trader extends TraderOn<Ballast> {}

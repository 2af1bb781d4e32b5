import {
  type Address,
  getAddressEncoder,
  getProgramDerivedAddress,
  getU16Encoder,
  getU64Encoder,
  type ReadonlyUint8Array,
} from '@solana/kit';
import { BallastError } from './errors.js';
import { BALLAST_PROGRAM_ADDRESS } from './generated/index.js';

export const UPGRADEABLE_LOADER = 'BPFLoaderUpgradeab1e11111111111111111111111' as Address;
/** What the program stores for "nobody". */
export const NOBODY = '11111111111111111111111111111111' as Address;

const key = (address: Address): ReadonlyUint8Array => getAddressEncoder().encode(address);
const u16 = (number: number): ReadonlyUint8Array => getU16Encoder().encode(number);

/** Where one deployment of the program keeps its accounts. */
export class Addresses {
  readonly #known = new Map<string, Promise<Address>>();

  constructor(readonly program: Address = BALLAST_PROGRAM_ADDRESS) {}

  exchange(id: number): Promise<Address> {
    return this.#derive('exchange', u16(id));
  }

  /** The token account of an exchange, or of a collateral asset. */
  vault(holder: Address): Promise<Address> {
    return this.#derive('vault', key(holder));
  }

  market(exchange: Address, id: number): Promise<Address> {
    return this.#derive('market', key(exchange), u16(id));
  }

  totals(market: Address): Promise<Address> {
    return this.#derive('totals', key(market));
  }

  pool(market: Address): Promise<Address> {
    return this.#derive('pool', key(market));
  }

  stake(market: Address, owner: Address): Promise<Address> {
    return this.#derive('stake', key(market), key(owner));
  }

  async marginAccount(exchange: Address, owner: Address, subAccount = 0): Promise<Address> {
    // The encoder would cut a fraction off, and so name another account.
    if (!Number.isInteger(subAccount) || subAccount < 0 || subAccount > 65_535) {
      throw new BallastError('InvalidNumber', `A sub-account is a whole number from 0 to 65,535, unlike ${subAccount}`);
    }
    return this.#derive('margin_account', key(exchange), key(owner), u16(subAccount));
  }

  position(marginAccount: Address, market: Address): Promise<Address> {
    return this.#derive('position', key(marginAccount), key(market));
  }

  wideRecord(marginAccount: Address): Promise<Address> {
    return this.#derive('wide_record', key(marginAccount));
  }

  asset(exchange: Address, id: number): Promise<Address> {
    return this.#derive('asset', key(exchange), u16(id));
  }

  role(exchange: Address, wallet: Address): Promise<Address> {
    return this.#derive('role', key(exchange), key(wallet));
  }

  proposal(exchange: Address, id: bigint): Promise<Address> {
    return this.#derive('proposal', key(exchange), getU64Encoder().encode(id));
  }

  /** The loader's account that holds the bytecode and names the upgrade authority. */
  async programData(): Promise<Address> {
    return (await getProgramDerivedAddress({ programAddress: UPGRADEABLE_LOADER, seeds: [key(this.program)] }))[0];
  }

  #derive(...seeds: [string, ...ReadonlyUint8Array[]]): Promise<Address> {
    const name = seeds.join('/');
    const address =
      this.#known.get(name) ??
      getProgramDerivedAddress({ programAddress: this.program, seeds }).then(([derived]) => derived);
    // A bot that looks at every account must not grow without end.
    if (this.#known.size >= 10_000) this.#known.clear();
    this.#known.set(name, address);
    return address;
  }
}

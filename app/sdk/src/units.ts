import { unpadded } from './bytes.js';
import { formatDecimal, readDecimal, ten, U64_MAX, within } from './decimal.js';
import { BallastError } from './errors.js';
import type { Increment, MarketSpec } from './generated/index.js';

/** The places of a price that falls between whole atoms a lot, or whose lot does not divide a power of ten. */
const PRICE_DECIMALS = 12;
const BILLION = ten(9);

function formatSteps(count: bigint, step: Increment): string {
  return formatDecimal(count * BigInt(step.digits), step.decimals);
}

/** Converts a market's sizes to and from lots, and its prices to and from quote atoms a lot. */
export class Units {
  readonly name: string;
  /** The step between sizes, such as '0.001'. */
  readonly lot: string;
  /** The step between order prices, such as '0.01'. */
  readonly tick: string;
  readonly #spec: MarketSpec;

  constructor(spec: MarketSpec) {
    this.#spec = spec;
    this.name = unpadded(spec.name);
    this.lot = formatSteps(1n, spec.lot);
    this.tick = formatSteps(1n, spec.tick);
  }

  parseSize(text: string): bigint {
    const [{ digits, decimals }, { lot }] = [readDecimal(text, 'size'), this.#spec];
    const [scaled, divisor] = [digits * ten(lot.decimals), BigInt(lot.digits) * ten(decimals)];
    if (scaled % divisor !== 0n) {
      throw new BallastError('InvalidSize', `The size ${text} is not a multiple of ${this.name}'s lot of ${this.lot}`);
    }
    return within(scaled / divisor, 0n, U64_MAX, 'size');
  }

  formatSize(lots: bigint): string {
    return formatSteps(lots, this.#spec.lot);
  }

  /** Any price that is a whole number of atoms a lot. An order's must also be on the tick. */
  parsePrice(text: string): bigint {
    const [{ digits, decimals }, { lot, quoteDecimals }] = [readDecimal(text, 'price'), this.#spec];
    const [scaled, divisor] = [digits * BigInt(lot.digits) * ten(quoteDecimals), ten(decimals + lot.decimals)];
    if (scaled % divisor !== 0n) throw this.offTick(text);
    return within(scaled / divisor, 0n, U64_MAX, 'price');
  }

  /** Exact for every price on the tick. */
  formatPrice(price: bigint): string {
    return this.formatFinePrice(price * BILLION);
  }

  /** A price in billionths of an atom a lot: an average, a liquidation price or a bankruptcy price. */
  formatFinePrice(fine: bigint): string {
    const { lot, tick, quoteDecimals } = this.#spec;
    const places = Math.max(PRICE_DECIMALS, tick.decimals);
    const divisor = BigInt(lot.digits) * ten(quoteDecimals) * BILLION;
    return formatDecimal((fine * ten(lot.decimals + places)) / divisor, places);
  }

  protected offTick(price: string): BallastError {
    return new BallastError(
      'InvalidPrice',
      `The price ${price} is not a multiple of ${this.name}'s tick of ${this.tick}`,
    );
  }
}

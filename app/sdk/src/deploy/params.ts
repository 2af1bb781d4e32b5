// A market's parameters in a market file: their keys and their defaults.
import { parseRate } from '../decimal.js';
import type { MarketParams } from '../generated/index.js';
import type { Node } from './node.js';

const [HOUR, DAY] = [3_600, 86_400];
const MODES = { with_orders: 1, takeover: 2, resolution: 4 };

const RATES = {
  initialMargin: '0.1',
  maintenanceMargin: '0.05',
  takerFee: '0',
  makerFee: '0',
  relayerShare: '0',
  sweepShare: '0.5',
  liquidatorShare: '0.5',
  insuranceShare: '0.3',
  priceBand: '0.05',
  markBand: '0',
  maxConfidence: '0.02',
  fundingInterest: '0',
  fundingCap: '0.01',
  deskMaxRate: '0.5',
  deskMaxSpread: '0.02',
};
const DURATIONS = {
  markWindow: 300,
  maxPriceAge: 30,
  fundingInterval: HOUR,
  unstakeCooldown: 7 * DAY,
  deleverageDelay: 300,
  deskMaxRateAge: HOUR,
};

const keyOf = (field: string): string => field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

export const PARAM_KEYS = [
  ...Object.keys({ ...RATES, ...DURATIONS }).map(keyOf),
  'isolated_basis',
  'takeover_open_to_all',
  'liquidation_modes',
];

/** The parameters that need no units, with both caps at 0. `get` finds a key's value. */
export function readParams(get: (key: string) => Node | undefined): MarketParams {
  const rates = Object.entries(RATES).map(([field, usual]) => [field, get(keyOf(field))?.rate() ?? parseRate(usual)]);
  const durations = Object.entries(DURATIONS).map(([field, usual]) => [field, get(keyOf(field))?.seconds() ?? usual]);
  const modes =
    get('liquidation_modes')
      ?.list()
      .map((mode) => mode.oneOf(MODES)) ?? Object.values(MODES);
  return {
    ...(Object.fromEntries([...rates, ...durations]) as Record<keyof typeof RATES | keyof typeof DURATIONS, number>),
    isolatedOnMark: get('isolated_basis')?.oneOf({ entry: 0, mark: 1 }) ?? 0,
    takeoverOpenToAll: Number(get('takeover_open_to_all')?.flag() ?? false),
    liquidationModes: modes.reduce((all, mode) => all | mode, 0),
    maxOpenInterest: 0n,
    insuranceDrawLimit: 0n,
    padding: 0,
    reserved: new Uint8Array(32),
  };
}

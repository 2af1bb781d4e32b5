// A market's safeguards in plain words.
import { formatDecimal, type GapHold, type MarketInfo } from '@ballast/sdk';
import * as format from '../lib/format';

export interface Rule {
  title: string;
  text: string;
}

const sized = (market: MarketInfo, lots: bigint): string =>
  `${format.exact(market.formatSize(lots))} ${format.base(market.name)}`;

/** Why the market takes no order of this size. */
export function sizeRefusal(market: MarketInfo, size: bigint, onlyReduces: boolean): string | undefined {
  const { minSize, maxSize } = market.state.safeguards;
  if (maxSize !== 0n && size > maxSize) return `The largest order in ${market.name} is ${sized(market, maxSize)}`;
  if (size < minSize && !onlyReduces) return `The smallest order in ${market.name} is ${sized(market, minSize)}`;
}

/** `size`, or the largest order if that is less. */
export function withinLargest(market: MarketInfo, size: bigint): bigint {
  const { maxSize } = market.state.safeguards;
  return maxSize !== 0n && size > maxSize ? maxSize : size;
}

export function describeHold({ side, until }: GapHold, now: bigint): string {
  const [way, position] = side === 'buy' ? ['up', 'long'] : ['down', 'short'];
  return `The price gapped ${way}, so no ${position} may open or grow for ${format.duration(Number(until - now))}`;
}

function liquidation({ state: { safeguards } }: MarketInfo): string {
  if (safeguards.liquidationPenalty === 0) {
    return 'Below maintenance margin the whole position can be closed, and all the margin that is left can be lost.';
  }
  const penalty = format.rate(safeguards.liquidationPenalty);
  return (
    'Below maintenance margin, only as much is closed as brings you halfway back to the initial margin. ' +
    `That costs at most ${penalty} of the value closed. After a larger move the whole position can go.`
  );
}

function margin({ state: { params, spec }, tiers }: MarketInfo, quote: string): string {
  const ratios = ({ initialMargin, maintenanceMargin }: Record<'initialMargin' | 'maintenanceMargin', number>) =>
    `${format.rate(initialMargin)} to open and ${format.rate(maintenanceMargin)} to keep`;
  const brackets = tiers.map(
    (tier) =>
      `The part above ${format.exact(formatDecimal(tier.above, spec.quoteDecimals))} ${quote} needs ${ratios(tier)}.`,
  );
  return [`A position needs ${ratios(params)}.`, ...brackets].join('\n');
}

function orderSize(market: MarketInfo): string | false {
  const { minSize, maxSize } = market.state.safeguards;
  const bounds = [
    minSize !== 0n && `At least ${sized(market, minSize)}, unless the order is reduce-only.`,
    maxSize !== 0n && `At most ${sized(market, maxSize)}.`,
  ].filter(Boolean);
  return bounds.length > 0 && bounds.join(' ');
}

function afterGap({ state: { params, safeguards } }: MarketInfo): string | false {
  return (
    safeguards.gapHold !== 0 &&
    `When the mark moves by ${format.rate(params.maintenanceMargin)} or more within ${format.duration(safeguards.gapHold)}, ` +
      'no position on the side that gained may open or grow for as long again. Any position can still be reduced.'
  );
}

function funding({ premiumAuthority }: MarketInfo): string {
  return premiumAuthority
    ? `It follows the order book's distance from the index, as posted by ${format.address(premiumAuthority)}. Trades do not move it.`
    : 'It follows the distance of trades from the index.';
}

function settlement({ state: { safeguards } }: MarketInfo): string {
  return safeguards.settlementWindow === 0
    ? 'At the index price at expiry.'
    : `At the mean of the index over the last ${format.duration(safeguards.settlementWindow)} before expiry.`;
}

/** A limit that is off is left out. */
export function describeSafeguards(market: MarketInfo, quote: string): Rule[] {
  const rules = {
    Liquidation: liquidation(market),
    Margin: margin(market, quote),
    'Isolated only':
      market.state.safeguards.isolatedOnly !== 0 && 'A cross position can be reduced, but not opened or grown.',
    'Order size': orderSize(market),
    'After a gap': afterGap(market),
    ...(market.isDated ? { Settlement: settlement(market) } : { Funding: funding(market) }),
  };
  return Object.entries(rules).flatMap(([title, text]) => (text ? [{ title, text }] : []));
}

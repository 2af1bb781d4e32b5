// Figures that the relayer does not give, worked out from those that it does.
import { type api, formatDecimal, parseDecimal } from '@ballast/sdk';

type Held = Pick<api.Position, 'size' | 'entry_price' | 'pnl' | 'leverage' | 'at_desk'> & {
  health: Pick<api.Health, 'balance'> | null;
};
type Limits = { params: Pick<api.Market['params'], 'max_leverage'> };
type Valued = { health: Pick<api.Health, 'value'> };

/** The value of all these accounts' domains. An isolated position can lose its margin and no more. */
export function equity(accounts: (Valued & { positions: (Valued | { health: null })[] })[], decimals: number): string {
  const atoms = ({ health }: Valued | { health: null }): bigint => parseDecimal(health?.value ?? '0', decimals);
  const values = accounts.flatMap((account) => [
    atoms(account),
    ...account.positions.map(atoms).filter((value) => value > 0n),
  ]);
  return formatDecimal(
    values.reduce((sum, value) => sum + value, 0n),
    decimals,
  );
}

const cost = ({ size, entry_price }: Held): number => Math.abs(Number(size)) * Number(entry_price);

/** The leverage that was chosen. The desk takes a margin instead, so such a position has its cost over that margin. */
export function positionLeverage(held: Held, market?: Limits): number | undefined {
  const [margin, chosen] = [Number(held.health?.balance ?? 0), Number(held.leverage)];
  if (margin > 0 && (held.at_desk || chosen === 0)) return cost(held) / margin;
  return chosen || (market && Number(market.params.max_leverage));
}

/** Where a slider that changes the position's leverage starts. */
export function sliderLeverage(held: Held, market: Limits): string {
  if (held.leverage !== '0') return held.leverage;
  const nearest = Math.round((positionLeverage(held, market) ?? 1) * 2) / 2;
  return String(Math.min(Math.max(1, nearest), Number(market.params.max_leverage)));
}

/** Profit as a part of the isolated margin, or of the margin that a cross position took at its entry. */
export function returnOnMargin(held: Held, market?: Limits): number | undefined {
  const margin = held.health ? Number(held.health.balance) : cost(held) / (positionLeverage(held, market) ?? NaN);
  return margin > 0 ? Number(held.pnl) / margin : undefined;
}

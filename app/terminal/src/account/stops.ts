// The stops that protect a position, and the orders that change them.
import { type api, editedOrder, type MarketInfo, type PlaceRequest, positionExits } from '@ballast/sdk';
import { typed } from '../order/draft';
import { orderType } from '../order/names';
import { percentOf, ratioOf } from '../order/plan';

export type StopKind = 'takeProfit' | 'stopLoss' | 'trail';
/** Prices, and the trail in percent. An empty one stands for no such stop. */
export type StopFields = Record<StopKind, string>;
export type WholeStops = Partial<Record<StopKind, api.Order>>;

const KINDS: StopKind[] = ['takeProfit', 'stopLoss', 'trail'];

function kindOf(order: api.Order): StopKind {
  if (order.conditions?.trail) return 'trail';
  return orderType(order) === 'Take profit' ? 'takeProfit' : 'stopLoss';
}

/** The open stops that would reduce the position, the nearest to the mark first. */
export function stopsOf(position: api.Position, open: api.Order[]): api.Order[] {
  const distance = ({ trigger }: api.Order) => Math.abs(Number(trigger?.price ?? Infinity) - Number(position.mark));
  return open
    .filter(({ market, margin }) => market === position.market && margin === position.margin)
    .filter(
      ({ side, reduce_only, protective }) =>
        (reduce_only || protective) && (side === 'sell') === (position.side === 'long'),
    )
    .filter(({ trigger, conditions, remaining }) => (trigger ?? conditions?.trail) && remaining !== '0')
    .sort((one, other) => distance(one) - distance(other));
}

export const covers = ({ size }: api.Position, stop: api.Order): boolean =>
  Boolean(stop.whole_position) || Number(stop.remaining ?? stop.size) >= Number(size);

export const nearest = (stops: api.Order[], ...kinds: StopKind[]): api.Order | undefined =>
  stops.find((stop) => kinds.includes(kindOf(stop)));

/** Of each kind, the nearest stop that closes the whole position. A trail counts if it is set in percent. */
export function wholeStops(position: api.Position, stops: api.Order[]): WholeStops {
  const whole = stops.filter((stop) => covers(position, stop) && !stop.conditions?.trail?.distance);
  return Object.fromEntries(KINDS.map((kind) => [kind, nearest(whole, kind)]));
}

export function fieldsOf({ takeProfit, stopLoss, trail }: WholeStops): StopFields {
  const share = trail?.conditions?.trail?.share;
  return {
    takeProfit: takeProfit?.trigger?.price ?? '',
    stopLoss: stopLoss?.trigger?.price ?? '',
    trail: share ? percentOf(share) : '',
  };
}

/** What to place, and then to cancel, so that the position has the stops in `wanted`. */
export function planStops(
  market: MarketInfo,
  position: api.Position,
  present: WholeStops,
  wanted: StopFields,
): { place: PlaceRequest[]; cancel: string[] } {
  const [shown, edits, cancel] = [fieldsOf(present), [] as PlaceRequest[], [] as string[]];
  const added: Partial<StopFields> = {};
  for (const kind of KINDS) {
    const [order, text] = [present[kind], typed(wanted[kind])];
    if (Number(text) === Number(typed(shown[kind]))) continue;
    if (order && text && kind !== 'trail') {
      edits.push(editedOrder(market, order, { trigger: text }));
      continue;
    }
    // A trail of another width starts again from the mark.
    if (order) cancel.push(order.hash);
    if (text) added[kind] = text;
  }
  if (Object.keys(added).length === 0) return { place: edits, cancel };
  const held = { side: position.side === 'long' ? 'buy' : 'sell', isolated: position.margin === 'isolated' } as const;
  const trail = added.trail === undefined ? undefined : { share: ratioOf(added.trail, 'trail') };
  return { place: [...positionExits(market, held, { ...added, trail }), ...edits], cancel };
}

/** What closing the whole position at `price` gains, in atoms, before fees and funding. For display. */
export function profitAt(market: MarketInfo, position: api.Position, pnl: bigint, price: string): bigint {
  const move = market.parsePrice(price) - market.parsePrice(position.mark);
  return pnl + (position.side === 'long' ? move : -move) * market.parseSize(position.size);
}

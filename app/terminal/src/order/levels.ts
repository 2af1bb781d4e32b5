import type { api } from '@ballast/sdk';
import * as format from '../lib/format';
import type { Level } from '../market/candleChart';
import { hasTriggered, orderType } from './names';

/** Where an open order waits on the chart: at its trigger until that is touched, and then at its limit. */
export function orderLevels(order: api.Order): Level[] {
  const { side, size, price, trigger, conditions, whole_position } = order;
  const color = side === 'buy' ? 'up' : 'down';
  if (conditions?.slices) return [];
  if (!trigger && !conditions?.trail) return [{ title: `${format.words(side)} ${size}`, price, color }];
  const name = orderType(order);
  if (hasTriggered(order)) return [{ title: `${name}, triggered`, price, color: 'accent', inView: true }];
  if (!trigger) return [{ title: 'Trail starts', price: conditions?.trail?.activation ?? price, color: 'muted' }];
  const title = whole_position ? name : `${name} ${size}`;
  if (conditions?.parent && order.remaining === '0') return [{ title, price: trigger.price, color: 'muted' }];
  return [{ title, price: trigger.price, color: name === 'Take profit' ? 'up' : 'down', inView: true }];
}

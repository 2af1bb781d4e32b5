// What a relayer holds beside an order. It is not signed, so the trader trusts the relayer to follow it.
import { BallastError } from '../errors.js';
import type { Conditions } from '../api/index.js';
import type { SignedOrder } from './sign.js';
import type { OrderRequest } from './terms.js';

export interface PlaceRequest extends OrderRequest {
  /** What does not fill at once is cancelled. A market order is this with a far limit. */
  immediateOrCancel?: boolean;
  conditions?: ConditionsRequest;
  /** Your own name for it, which no other open order of the account has. */
  clientId?: string;
}

/** A number in `group` or `parent` is the place of an order among those that are sent together. */
export interface ConditionsRequest extends Omit<Conditions, 'group' | 'parent'> {
  group?: Conditions['group'] | number;
  parent?: Conditions['parent'] | number;
}

/** The conditions with each place turned into that order's nonce or hash. */
export function linked({ group, parent, ...rest }: ConditionsRequest, together: SignedOrder[]): Conditions {
  function at(place: number): SignedOrder {
    const order = together[place];
    if (order) return order;
    throw new BallastError('InvalidConditions', `There is no order at place ${place} among those sent together`);
  }
  return {
    ...rest,
    group: typeof group === 'number' ? at(group).order.nonce.toString() : group,
    parent: typeof parent === 'number' ? at(parent).hash : parent,
  };
}

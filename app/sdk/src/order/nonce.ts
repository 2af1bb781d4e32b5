// An order takes slot `nonce % 64` of its account, or `nonce % 1024` with a wide record, and retires any lower nonce
// there once it fills.
import { U64_MAX } from '../decimal.js';
import { BallastError } from '../errors.js';
import type { OrderRecord, WideSlots } from '../generated/index.js';

const SLOTS = 64;

export function slotOf(nonce: bigint, slots = SLOTS): number {
  return Number(nonce % BigInt(slots));
}

/** The lowest nonce above `floor` in the same slot as `nonce`, and no lower than it. */
export function liftedNonce(nonce: bigint, floor: bigint, slots = SLOTS): bigint {
  return nonce > floor ? nonce : nonce + ((floor - nonce) / BigInt(slots) + 1n) * BigInt(slots);
}

/** One unused nonce for each slot that no live order holds. The chain knows only the orders that have filled. */
export function freeNonces(record: Pick<OrderRecord, 'slots'>, live: readonly bigint[] = []): bigint[] {
  const slots = record.slots.length;
  const held = new Set(live.map((nonce) => slotOf(nonce, slots)));
  return record.slots.flatMap(({ nonce }, slot) => (held.has(slot) ? [] : [liftedNonce(BigInt(slot), nonce, slots)]));
}

/** The slots of a wide record for `freeNonces`. The account's own stay as floors under them. */
export function widened(own: OrderRecord, wide: WideSlots): Pick<OrderRecord, 'slots'> {
  const slots = wide.slots.map((slot, place) => {
    const floor = own.slots[place % SLOTS] ?? slot;
    return wide.floor === own.protectiveFloor && slot.nonce > floor.nonce ? slot : floor;
  });
  return { slots };
}

/** The lowest nonce in a free slot that is above `last`, so that orders signed in a row never share one. */
export function chooseNonce(free: readonly bigint[], last: bigint, slots = SLOTS): bigint {
  const usable = free.map((nonce) => liftedNonce(nonce, last, slots)).filter((nonce) => nonce <= U64_MAX);
  if (usable.length === 0) {
    throw new BallastError('TooManyOpenOrders', `All ${slots} order slots of the account are in use. Cancel an order`);
  }
  return usable.reduce((lowest, nonce) => (nonce < lowest ? nonce : lowest));
}

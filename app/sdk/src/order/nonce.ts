// An order takes slot `nonce % 64` of its account, and retires any lower nonce there once it fills.
import { U64_MAX } from '../decimal.js';
import { BallastError } from '../errors.js';
import type { OrderRecord } from '../generated/index.js';

const SLOTS = 64n;

export function slotOf(nonce: bigint): number {
  return Number(nonce % SLOTS);
}

/** The lowest nonce above `floor` in the same slot as `nonce`. */
function lifted(nonce: bigint, floor: bigint): bigint {
  return nonce > floor ? nonce : nonce + ((floor - nonce) / SLOTS + 1n) * SLOTS;
}

/** One unused nonce for each slot that no live order holds. The chain knows only the orders that have filled. */
export function freeNonces(record: Pick<OrderRecord, 'slots'>, live: readonly bigint[] = []): bigint[] {
  const held = new Set(live.map(slotOf));
  return record.slots.flatMap(({ nonce }, slot) => (held.has(slot) ? [] : [lifted(BigInt(slot), nonce)]));
}

/** The lowest nonce in a free slot that is above `last`, so that orders signed in a row never share one. */
export function chooseNonce(free: readonly bigint[], last: bigint): bigint {
  const usable = free.map((nonce) => lifted(nonce, last)).filter((nonce) => nonce <= U64_MAX);
  if (usable.length === 0) {
    throw new BallastError('TooManyOpenOrders', `All ${SLOTS} order slots of the account are in use. Cancel an order`);
  }
  return usable.reduce((lowest, nonce) => (nonce < lowest ? nonce : lowest));
}

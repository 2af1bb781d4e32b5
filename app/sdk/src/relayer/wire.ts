import { type Address, getBase58Decoder, getBase64Decoder } from '@solana/kit';
import { hex } from '../bytes.js';
import type { SignedOrder } from '../order/sign.js';
import { describeOrder } from '../order/terms.js';
import type { SignedMessage } from '../signer.js';
import type { NewOrder, Proof } from '../api/index.js';

export function toProof(signer: Address, { signature, message }: SignedMessage): Proof {
  return { signer, signature: getBase58Decoder().decode(signature), message: getBase64Decoder().decode(message) };
}

/** A signed order as `POST /v1/orders` takes it. */
export function toNewOrder(signed: SignedOrder, immediateOrCancel = false): NewOrder {
  const { market, side, price, size, leverage, trigger, ...terms } = describeOrder(signed.order, signed.market);
  const proof = toProof(signed.signer, signed);
  const when =
    trigger &&
    ('above' in trigger
      ? ({ when: 'above', price: trigger.above } as const)
      : ({ when: 'below', price: trigger.below } as const));
  return {
    account: signed.account,
    market,
    side,
    price,
    size,
    nonce: terms.nonce.toString(),
    epoch: signed.order.epoch,
    expiry: signed.order.expiry,
    max_fee: terms.maxFee,
    relayer: signed.relayer,
    margin: terms.isolated ? 'isolated' : 'cross',
    leverage,
    reduce_only: terms.reduceOnly,
    // A relayer that predates the flag takes every order without it.
    ...(terms.protective && { protective: true }),
    post_only: terms.postOnly,
    fill_or_kill: terms.fillOrKill,
    trigger: when ?? null,
    immediate_or_cancel: immediateOrCancel,
    ...proof,
    message: hex(signed.message) === signed.hash ? undefined : proof.message,
  };
}

import { type api, editedOrder, NO_EXPIRY, type OrderEdit } from '@ballast/sdk';
import { type ReactNode, useState } from 'react';
import { relayer } from '../data/relayer';
import { useVenue } from '../data/venue';
import { attempt } from '../lib/attempt';
import * as format from '../lib/format';
import { sizeRefusal } from '../market/rules';
import { hasTriggered, orderType } from '../order/names';
import { signingSpan } from '../order/signing';
import { StopNote } from '../order/StopNote';
import { type Closable, FormDialog } from '../ui/Dialog';
import { NumberField } from '../ui/fields';
import { useSigner } from '../wallet/oneClick';

export function EditOrderDialog({ order, onClose }: Closable & { order: api.Order }): ReactNode {
  const [{ ballast, quote }, signer, [edit, setEdit]] = [useVenue(), useSigner(), useState<OrderEdit>({})];
  const market = ballast.market(order.market);
  const { value: edited, problem } = attempt(() => {
    const request = editedOrder(market, order, edit);
    market.parseOrderPrice(request.price);
    const refusal = sizeRefusal(market, market.parseSize(request.size), order.reduce_only || Boolean(order.protective));
    if (refusal) throw new Error(refusal);
    return request;
  });
  async function save(): Promise<string> {
    await relayer.editOrder(await signer(signingSpan([order], ballast.now)), order, edit);
    return 'Order edited';
  }
  const field = (key: keyof OrderEdit, label: string, unit: string, present: string): ReactNode => (
    <NumberField
      {...{ label, unit }}
      value={edit[key] ?? present}
      onChange={(text) => setEdit({ ...edit, [key]: text })}
    />
  );
  const isStop = Boolean(order.trigger ?? order.conditions?.trail);
  const movable = !order.conditions?.trail && !hasTriggered(order) && order.trigger;
  return (
    <FormDialog
      title={`Edit ${order.market} ${order.side}: ${orderType(order).toLowerCase()}`}
      action="Save order"
      work={edited && Object.keys(edit).length > 0 ? save : undefined}
      problem={problem}
      onClose={onClose}
    >
      {movable && field('trigger', 'Trigger price', quote, movable.price)}
      {field('price', 'Limit price', quote, edited?.price ?? order.price)}
      {!order.whole_position && field('size', 'Size', format.base(order.market), order.size)}
      {order.filled !== '0' && !order.whole_position && (
        <p className="note">The size counts the {format.exact(order.filled)} that has filled.</p>
      )}
      {isStop ? (
        <StopNote lasting={order.expiry >= NO_EXPIRY} />
      ) : (
        <p className="note">It keeps its place in the queue only at the same price and no larger size.</p>
      )}
    </FormDialog>
  );
}

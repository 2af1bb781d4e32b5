import { type api, parseDecimal } from '@ballast/sdk';
import { type ReactNode, useState } from 'react';
import { useOrders } from '../data/account';
import { useMarketLookup } from '../data/market';
import { relayer } from '../data/relayer';
import { useVenue } from '../data/venue';
import { attempt } from '../lib/attempt';
import * as format from '../lib/format';
import { typed } from '../order/draft';
import { hasTriggered, orderState } from '../order/names';
import { isPastLiquidation, PAST_LIQUIDATION } from '../order/plan';
import { signingSpan } from '../order/signing';
import { StopNote } from '../order/StopNote';
import { type Closable, FormDialog } from '../ui/Dialog';
import { NumberField } from '../ui/fields';
import { Figure } from '../ui/figures';
import { useSigner } from '../wallet/oneClick';
import { covers, fieldsOf, nearest, planStops, profitAt, type StopKind, stopsOf, wholeStops } from './stops';

interface Props {
  position: api.Position;
}

/** A position's nearest take-profit and stop-loss, as a button that changes them. */
export function PositionStops({ position }: Props): ReactNode {
  const [open, market, [editing, setEditing]] = [
    useOrders('open').data,
    useMarketLookup()(position.market),
    useState(false),
  ];
  if (position.at_desk)
    return <span title="No order can close a position that was opened at the desk">{format.NONE}</span>;
  const stops = stopsOf(position, open ?? []);
  const line = (name: string, stop?: api.Order): ReactNode =>
    stop && (
      <span className={hasTriggered(stop) ? 'accent' : undefined} title={stop.notice?.message ?? orderState(stop)}>
        <small>{stop.conditions?.trail ? 'Trail' : name}</small>{' '}
        {hasTriggered(stop) ? 'Triggered' : format.price(stop.trigger?.price, market)}
        {!covers(position, stop) && <small> part</small>}
      </span>
    );
  const loss = stops.find((stop) => hasTriggered(stop) && nearest([stop], 'stopLoss', 'trail'));
  return (
    <>
      <button className={stops.length > 0 ? 'stops' : 'small'} disabled={!open} onClick={() => setEditing(true)}>
        <span className="unseen">{`Stops of ${position.market} ${position.margin}:`}</span>
        {stops.length === 0 && 'Add'}
        {line('TP', nearest(stops, 'takeProfit'))}
        {line('SL', loss ?? nearest(stops, 'stopLoss', 'trail'))}
      </button>
      {editing && market && <StopsDialog {...{ position, market, stops }} onClose={() => setEditing(false)} />}
    </>
  );
}

function StopsDialog(props: Props & Closable & { market: api.Market; stops: api.Order[] }): ReactNode {
  const [{ position, market, stops, onClose }, { ballast, quote }, signer] = [props, useVenue(), useSigner()];
  // The stops as they were when it opened, so that a field that was not touched changes nothing.
  const [present] = useState(() => wholeStops(position, stops));
  const [wanted, setWanted] = useState(() => fieldsOf(present));
  const [others] = useState(stops.length - Object.values(present).filter(Boolean).length);
  const units = ballast.market(market.name);
  const { value: plan, problem } = attempt(() => planStops(units, position, present, wanted));

  async function save({ place, cancel }: NonNullable<typeof plan>): Promise<string> {
    // The new stops come first, so that the position is never without one.
    if (place.length > 0) await relayer.placeTogether(await signer(signingSpan(place, ballast.now)), place);
    await relayer.cancelOrders(await signer(), cancel);
    return 'Stops saved';
  }
  const field = (kind: StopKind, label: string, unit: string): ReactNode => (
    <NumberField
      {...{ label, unit }}
      placeholder="None"
      value={wanted[kind]}
      onChange={(text) => setWanted({ ...wanted, [kind]: text })}
    />
  );
  function outcome(label: string, price: string): ReactNode {
    const pnl = parseDecimal(position.pnl, units.state.spec.quoteDecimals);
    const profit = attempt(() => ballast.formatAmount(profitAt(units, position, pnl, price))).value;
    return (
      <Figure label={label} hint="Before fees, funding and slippage" tone={format.tone(profit)}>
        {profit === undefined ? format.NONE : `${format.signedMoney(profit)} ${quote}`}
      </Figure>
    );
  }
  const side = position.side === 'long' ? 'buy' : 'sell';
  return (
    <FormDialog
      title={`Stops for ${market.name} ${position.side}`}
      action="Save stops"
      work={plan && plan.place.length + plan.cancel.length > 0 ? () => save(plan) : undefined}
      problem={problem}
      onClose={onClose}
    >
      {field('takeProfit', 'Take profit at', quote)}
      {field('stopLoss', 'Stop loss at', quote)}
      {field('trail', 'Trail by', '%')}
      <dl className="figures">
        <Figure label="Mark price">{format.price(position.mark, market)}</Figure>
        <Figure label="Liquidation price" tone="accent">
          {format.liquidation(position.liquidation_price, market)}
        </Figure>
        {outcome('At the take-profit', wanted.takeProfit)}
        {outcome('At the stop-loss', wanted.stopLoss)}
      </dl>
      {isPastLiquidation(side, typed(wanted.stopLoss), position.liquidation_price) && (
        <p className="note warn">{PAST_LIQUIDATION}</p>
      )}
      <p className="note">
        A stop added here closes the whole position, whatever its size by then, and ends with it.
        {others > 0 && ` It has ${others} more under Open orders.`}
      </p>
      <StopNote lasting />
    </FormDialog>
  );
}

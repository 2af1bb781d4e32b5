import type { api } from '@ballast/sdk';
import type { ReactNode } from 'react';
import { useVenue } from '../data/venue';
import * as format from '../lib/format';
import { Figure } from '../ui/figures';
import type { Ticket } from './ticket';

/** What the engine says that the order will do, before it is signed. */
export function OrderPreview({ market, ticket }: { market: api.Market; ticket?: Ticket }): ReactNode {
  const { ballast, quote } = useVenue();
  const preview = ticket?.preview.notional ? ticket.preview : undefined;
  const amount = (atoms: bigint | undefined, show: (text: string) => string): string =>
    atoms === undefined ? format.NONE : `${show(ballast.formatAmount(atoms < 0n ? -atoms : atoms))} ${quote}`;
  return (
    <dl className="figures" role="group" aria-label="Preview">
      <Figure label="Expected price">{format.price(ticket?.price, market)}</Figure>
      <Figure label="Order value">{amount(preview?.notional, format.money)}</Figure>
      <Figure label={preview && preview.margin < 0n ? 'Margin released' : 'Margin'}>
        {amount(preview?.margin, format.money)}
      </Figure>
      <Figure
        label={preview && preview.fee < 0n ? 'Rebate' : 'Fee'}
        hint={`Taker ${format.percent(market.params.taker_fee, 3)}, maker ${format.percent(market.params.maker_fee, 3)}`}
      >
        {amount(preview?.fee, format.fee)}
      </Figure>
      <Figure label="Liquidation price" tone="accent">
        {liquidationPrice(market, ticket)}
      </Figure>
    </dl>
  );
}

function liquidationPrice(market: api.Market, ticket?: Ticket): string {
  const position = ticket?.preview.position;
  if (!position) return format.NONE;
  return format.liquidation(position.market.formatFinePrice(position.liquidationPrice), market);
}

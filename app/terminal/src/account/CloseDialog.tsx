import type { api, Trader } from '@ballast/sdk';
import { type ReactNode, useState } from 'react';
import { useVenue } from '../data/venue';
import { attempt } from '../lib/attempt';
import * as format from '../lib/format';
import { withinLargest } from '../market/rules';
import { BLANK } from '../order/draft';
import { useSituation } from '../order/useSituation';
import { type Closable, FormDialog } from '../ui/Dialog';
import { NumberField, Portions } from '../ui/fields';
import { Figure } from '../ui/figures';
import { useSigner } from '../wallet/oneClick';
import { writeClosing } from './closing';

export interface PositionProps extends Closable {
  position: api.Position;
  market: api.Market;
  trader: Trader;
}

export function CloseDialog({ position, market, trader, onClose }: PositionProps): ReactNode {
  const [{ ballast, quote }, situation, signer] = [useVenue(), useSituation(market.name), useSigner()];
  const units = ballast.market(market.name);
  const held = units.parseSize(position.size);
  // The desk takes back any size, and the book no more than the market's largest order.
  const closable = position.at_desk ? held : withinLargest(units, held);
  const [size, setSize] = useState(units.formatSize(closable));
  const [slippage, setSlippage] = useState(BLANK.slippage);
  const written =
    situation && size.trim() ? attempt(() => writeClosing(position, { size, slippage }, situation)) : undefined;
  const closing = written?.value;
  const problem = written?.problem ?? closing?.problem;
  const work = closing && !problem ? () => closing.send(signer, trader) : undefined;
  return (
    <FormDialog
      title={`Close ${market.name} ${position.side}`}
      action="Close position"
      work={work}
      problem={problem}
      onClose={onClose}
    >
      <NumberField label="Size" unit={format.base(market.name)} value={size} onChange={setSize} />
      <Portions onPick={(percent) => setSize(units.formatSize((closable * percent) / 100n))} />
      <NumberField label="Max slippage" unit="%" value={slippage} onChange={setSlippage} />
      <dl className="figures">
        <Figure label="Entry price">{format.price(position.entry_price, market)}</Figure>
        <Figure label="Expected price">{format.price(closing?.price, market)}</Figure>
        <Figure label="Fee">
          {format.fee(closing && ballast.formatAmount(closing.fee))} {quote}
        </Figure>
      </dl>
      {closable < held && <p className="note">The position is more than one order may be, so it closes in parts.</p>}
      {closing?.warning && <p className="note warn">{closing.warning}</p>}
    </FormDialog>
  );
}

import { type AccountView, type Ballast, isolatedState } from '@ballast/sdk';
import { type ReactNode, useState } from 'react';
import { useAccount, useChainAccount } from '../data/account';
import { useVenue } from '../data/venue';
import { attempt } from '../lib/attempt';
import * as format from '../lib/format';
import { FormDialog } from '../ui/Dialog';
import { Choice, LeverageSlider } from '../ui/fields';
import { Figure } from '../ui/figures';
import { useAmount } from '../ui/useAmount';
import type { PositionProps } from './CloseDialog';
import { sliderLeverage } from './measures';

const CHANGES = [
  ['add', 'Add margin'],
  ['remove', 'Remove margin'],
  ['leverage', 'Leverage'],
] as const;

/** The engine's liquidation price for an isolated position with `added` more margin. */
function liquidationWith(ballast: Ballast, view: AccountView, name: string, added: bigint): string | undefined {
  const market = ballast.market(name);
  const state = isolatedState(view, market);
  const scene = ballast.scene(view.account.state, { ...state, margin: state.margin + added }, market);
  const [position] = ballast.engine.viewDomain(scene).positions;
  return position && market.formatFinePrice(position.liquidationPrice);
}

/** Changes a position's leverage, or an isolated one's margin. */
export function AdjustDialog({ position, market, trader, onClose }: PositionProps): ReactNode {
  const [{ ballast, quote }, account, isolated] = [useVenue(), useAccount(), position.margin === 'isolated'];
  const [change, setChange] = useState<(typeof CHANGES)[number][0]>(isolated ? 'add' : 'leverage');
  const [leverage, setLeverage] = useState(sliderLeverage(position, market));
  const source = change === 'add' ? account?.health : position.health;
  const { field, atoms, problem } = useAmount({
    token: ballast,
    unit: quote,
    most: ballast.parseAmount(source?.withdrawable ?? '0'),
    mostLabel: change === 'add' ? 'Free in cross' : 'Removable',
  });

  const view = useChainAccount().data?.view;
  // A change of margin also moves a desk position's entry price, which this would leave out.
  const added = atoms && !position.at_desk && { add: atoms, remove: -atoms, leverage: 0n }[change];
  const after = view && added && attempt(() => liquidationWith(ballast, view, market.name, added)).value;

  const form = {
    add: {
      action: 'Add margin',
      problem,
      work: atoms ? () => trader.addMargin(market.name, atoms).then(() => 'Margin added') : undefined,
    },
    remove: {
      action: 'Remove margin',
      problem,
      work: atoms ? () => trader.removeMargin(market.name, atoms).then(() => 'Margin removed') : undefined,
    },
    leverage: {
      action: 'Set leverage',
      work: () => trader.setLeverage(market.name, leverage, { isolated }).then(() => `Leverage is ${leverage}×`),
    },
  }[change];
  return (
    <FormDialog title={`Adjust ${market.name} ${position.side}`} onClose={onClose} {...form}>
      {isolated && <Choice label="Change" options={CHANGES} value={change} onChange={setChange} />}
      {change === 'leverage' ? (
        <LeverageSlider value={leverage} most={market.params.max_leverage} onChange={setLeverage} />
      ) : (
        field
      )}
      <dl className="figures">
        {position.health && (
          <Figure label="Margin now">
            {format.money(position.health.balance)} {quote}
          </Figure>
        )}
        <Figure label="Liquidation price now" tone="accent">
          {format.liquidation(position.liquidation_price, market)}
        </Figure>
        {typeof after === 'string' && (
          <Figure label="Liquidation price after" tone="accent">
            {format.liquidation(after, market)}
          </Figure>
        )}
      </dl>
      {!isolated && (
        <p className="note">Cross positions share the account's balance. Deposit to add margin to all of them.</p>
      )}
    </FormDialog>
  );
}

import { type ReactNode, useState } from 'react';
import { useAccount } from '../data/account';
import { useVenue } from '../data/venue';
import * as format from '../lib/format';
import { FormDialog } from '../ui/Dialog';
import { Choice, LeverageSlider } from '../ui/fields';
import { Figure } from '../ui/figures';
import { useAmount } from '../ui/useAmount';
import type { PositionProps } from './CloseDialog';

const CHANGES = [
  ['add', 'Add margin'],
  ['remove', 'Remove margin'],
  ['leverage', 'Leverage'],
] as const;

/** Changes a position's leverage, or an isolated one's margin. */
export function AdjustDialog({ position, market, trader, onClose }: PositionProps): ReactNode {
  const [{ ballast, quote }, account, isolated] = [useVenue(), useAccount(), position.margin === 'isolated'];
  const [change, setChange] = useState<(typeof CHANGES)[number][0]>(isolated ? 'add' : 'leverage');
  const [leverage, setLeverage] = useState(position.leverage === '0' ? market.params.max_leverage : position.leverage);
  const source = change === 'add' ? account?.health : position.health;
  const { field, atoms, problem } = useAmount({
    token: ballast,
    unit: quote,
    most: ballast.parseAmount(source?.withdrawable ?? '0'),
    mostLabel: change === 'add' ? 'Free in cross' : 'Removable',
  });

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
      </dl>
      {!isolated && (
        <p className="note">Cross positions share the account's balance. Deposit to add margin to all of them.</p>
      )}
    </FormDialog>
  );
}

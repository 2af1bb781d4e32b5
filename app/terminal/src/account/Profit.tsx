import type { api } from '@ballast/sdk';
import type { ReactNode } from 'react';
import * as format from '../lib/format';
import { returnOnMargin } from './measures';

export function Profit({ position, market }: { position: api.Position; market?: api.Market }): ReactNode {
  return (
    <div className={`profit ${format.tone(position.pnl)}`}>
      {format.signedMoney(position.pnl)}
      <small title="Profit as a part of the position's margin">
        {format.signedPercent(returnOnMargin(position, market))}
      </small>
    </div>
  );
}

import type { api, Side } from '@ballast/sdk';
import type { ReactNode } from 'react';
import * as format from '../lib/format';
import { pathTo } from '../lib/route';

interface Props {
  market: string;
  side: Side | api.Direction;
  detail: string;
}

/** A table's first column: the market, and under it the direction. */
export function MarketCell({ market, side, detail }: Props): ReactNode {
  return (
    <div className="market-cell">
      <a href={pathTo('trade', market)}>{market}</a>
      <small>
        <span className={format.sideTone(side)}>{format.words(side)}</span> · {detail}
      </small>
    </div>
  );
}

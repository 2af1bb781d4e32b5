import type { api } from '@ballast/sdk';
import type { ReactNode } from 'react';
import { useTrades } from '../data/market';
import * as format from '../lib/format';
import { isForced, TRADE_KINDS } from '../order/names';
import { Panel } from '../ui/Panel';
import { Empty, Pending } from '../ui/states';
import { TransactionLink } from '../ui/TransactionLink';

export function Trades({ market }: { market: api.Market }): ReactNode {
  const { data: trades, error } = useTrades(market.name);
  return (
    <Panel title="Trades" className="trades">
      <div className="line titles">
        <span>Price</span>
        <span>Size</span>
        <span>Time</span>
      </div>
      {!trades && <Pending error={error} />}
      {trades?.length === 0 && <Empty>No trades yet.</Empty>}
      {trades?.[0] && (
        <ol>
          {trades.map(({ sequence, side, kind, price, size, time, transaction }) => (
            <li key={sequence} className="line" title={`${format.words(side)}: ${TRADE_KINDS[kind]}`}>
              <span className={format.sideTone(side)}>
                {format.price(price, market)} {isForced(kind) && <span className="tag warn">Liq</span>}
              </span>
              <span>{format.size(size, market)}</span>
              <span className="muted">
                <TransactionLink signature={transaction} tabIndex={-1}>
                  {format.clock(time)}
                </TransactionLink>
              </span>
            </li>
          ))}
        </ol>
      )}
    </Panel>
  );
}

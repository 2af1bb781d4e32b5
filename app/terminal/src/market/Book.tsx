import type { api } from '@ballast/sdk';
import { type ReactNode, useState } from 'react';
import { DEEPEST, useBook, useDeepBook } from '../data/market';
import * as format from '../lib/format';
import { Panel } from '../ui/Panel';
import { Empty, Pending } from '../ui/states';
import { groupings, groupLevels } from './grouping';

const DEPTH = 14;

interface Props {
  market: api.Market;
  onPick: (price: string) => void;
}

type Rung = api.Level & { total: number };

function withTotals(levels: api.Level[]): Rung[] {
  let total = 0;
  return levels.slice(0, DEPTH).map((level) => ({ ...level, total: (total += Number(level.size)) }));
}

export function Book(props: Props): ReactNode {
  const { data: book, error } = useBook(props.market.name);
  const [step, setStep] = useState(props.market.tick);
  const deep = useDeepBook(props.market.name, step !== props.market.tick);
  const grouping = (
    <select
      className="grouping"
      aria-label="Group prices by"
      value={step}
      onChange={({ target }) => setStep(target.value)}
    >
      {groupings(props.market.tick).map((option) => (
        <option key={option} value={option}>
          {format.exact(option)}
        </option>
      ))}
    </select>
  );
  return (
    <Panel title="Order book" className="book" aside={grouping}>
      {book ? <Ladder book={deep ?? book} step={step} {...props} /> : <Pending error={error} />}
    </Panel>
  );
}

function Ladder({ book, step, market, onPick }: Props & { book: api.Book; step: string }): ReactNode {
  function rungsOf(side: 'bids' | 'asks'): Rung[] {
    const groups = groupLevels(book[side], side, step, market);
    // The last group of a book that was cut short may lack some of its size.
    return withTotals(book[side].length === DEEPEST && groups.length > 1 ? groups.slice(0, -1) : groups);
  }
  const [bids, asks] = [rungsOf('bids'), rungsOf('asks')];
  const deepest = Math.max(bids.at(-1)?.total ?? 0, asks.at(-1)?.total ?? 0);
  const spread = book.bids[0] && book.asks[0] ? Number(book.asks[0].price) - Number(book.bids[0].price) : null;

  const half = (side: 'bid' | 'ask', rungs: Rung[]): ReactNode => (
    <div className={`${side}s`} role="group" aria-label={`${format.words(side)}s`}>
      {rungs.map(({ price, size, total }, place) => (
        // Tab stops at the best price only, so that the book is not a long detour.
        <button
          key={place}
          className="line"
          tabIndex={place === 0 ? 0 : -1}
          title="Use as the limit price"
          onClick={() => onPick(price)}
        >
          <i style={{ width: `${(total / deepest) * 100}%` }} />
          <span className={side === 'bid' ? 'up' : 'down'}>{format.price(price, market)}</span>
          <span>{format.size(size, market)}</span>
          <span className="muted">{format.size(total, market)}</span>
        </button>
      ))}
      {rungs.length === 0 && <Empty>No {side}s</Empty>}
    </div>
  );
  return (
    <>
      <div className="line titles">
        <span>Price</span>
        <span>Size</span>
        <span>Total</span>
      </div>
      {half('ask', asks)}
      <div className="spread middle">
        <b title="Mark price">{format.price(market.mark, market)}</b>
        <span className="muted">Spread {format.price(spread, market)}</span>
      </div>
      {half('bid', bids)}
    </>
  );
}

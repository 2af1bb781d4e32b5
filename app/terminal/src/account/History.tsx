import type { api } from '@ballast/sdk';
import type { ReactNode } from 'react';
import { useAccount, useHistory, useStatement } from '../data/account';
import { useMarketLookup } from '../data/market';
import { relayer } from '../data/relayer';
import { useVenue } from '../data/venue';
import { download } from '../lib/download';
import * as format from '../lib/format';
import { ActionButton } from '../ui/ActionButton';
import { Figure } from '../ui/figures';
import { type Column, Table } from '../ui/Table';
import { TransactionLink } from '../ui/TransactionLink';
import { causeName, circumstances, effect } from './entries';

const INEXACT = 'A figure here is unknown or unconfirmed';
const NOTHING = <span className="nothing">{format.NONE}</span>;

function event(entry: api.HistoryEntry): ReactNode {
  const { trade, forced } = entry;
  return (
    <div className="market-cell">
      <span>
        {trade && <span className={format.sideTone(trade.side)}>{format.words(trade.side)} </span>}
        {forced ? (
          <span className="tag warn" title="Forced: you did not ask for it">
            {causeName(entry)}
          </span>
        ) : (
          !trade && causeName(entry)
        )}
      </span>
      <small>{circumstances(entry)}</small>
    </div>
  );
}

function signed(movement: api.Movement, figure: string): ReactNode {
  const change = effect(movement, figure);
  const isPlain = movement === 'fee' || movement === 'transfer';
  return (
    <span className={isPlain ? undefined : format.tone(change)} title={change}>
      {format.change(change)}
    </span>
  );
}

function movementColumn(title: string, movement: api.Movement): Column<api.HistoryEntry> {
  function cell({ [movement]: figure }: api.HistoryEntry): ReactNode {
    if (figure === '0') return NOTHING;
    return figure ? signed(movement, figure) : <span title="Unknown">?</span>;
  }
  return { title, cell };
}

function balance({ balance, exact }: Pick<api.HistoryEntry, 'balance' | 'exact'>): ReactNode {
  return exact === false ? (
    <span title={INEXACT}>≈ {format.money(balance)}</span>
  ) : (
    <span title={balance}>{format.money(balance)}</span>
  );
}

const TOTALS = [
  ['Net deposits', 'transfer'],
  ['Realised', 'realised_pnl'],
  ['Fees', 'fee'],
  ['Funding', 'funding'],
  ['Penalties', 'penalty'],
] as const;

function Totals(): ReactNode {
  const statement = useStatement();
  if (!statement) return null;
  return (
    <dl className="totals">
      {TOTALS.map(([label, movement]) => (
        <Figure key={movement} label={label}>
          {signed(movement, statement[movement])}
        </Figure>
      ))}
      {statement.unexplained !== '0' && (
        <Figure label="Unexplained" hint="The relayer has missed some of this account's events" tone="accent">
          {format.change(statement.unexplained)}
        </Figure>
      )}
      <Figure
        label="Total"
        hint="The cross balance and every isolated margin, without open profit or collateral assets"
      >
        {balance(statement)}
      </Figure>
    </dl>
  );
}

export function History(): ReactNode {
  const [history, marketOf, { quote }] = [useHistory(), useMarketLookup(), useVenue()];
  function amountOf({ trade, market, asset, amount, cause, transfer, change }: api.HistoryEntry): ReactNode {
    if (trade) return `${format.size(trade.size, marketOf(market))} ${format.base(market ?? '')}`;
    if (cause === 'unexplained') return `${format.change(change)} ${quote}`;
    if (amount === '0') return NOTHING;
    if (!asset) return `${format.money(amount)} ${quote}`;
    return `${format.exact(amount)} ${asset}${Number(transfer) ? ` for ${format.money(transfer?.replace('-', ''))}` : ''}`;
  }
  const columns: Column<api.HistoryEntry>[] = [
    { title: 'Event', kind: 'text', cell: event },
    { title: 'Amount', cell: amountOf },
    { title: 'Price', cell: ({ trade, market }) => (trade ? format.price(trade.price, marketOf(market)) : NOTHING) },
    movementColumn('Realised', 'realised_pnl'),
    movementColumn('Fee', 'fee'),
    movementColumn('Funding', 'funding'),
    movementColumn('Penalty', 'penalty'),
    { title: 'Balance', cell: balance },
    {
      title: 'Time',
      cell: ({ time, transaction }) => <TransactionLink signature={transaction}>{format.moment(time)}</TransactionLink>,
    },
  ];
  return (
    <>
      <Totals />
      <Table
        label="History"
        columns={columns}
        source={history}
        rowKey={({ id }) => id}
        empty="No trades or transfers yet."
      />
      {history.hasNextPage && (
        <button
          className="link more"
          aria-busy={history.isFetchingNextPage}
          onClick={() => void history.fetchNextPage()}
        >
          Show older
        </button>
      )}
    </>
  );
}

export function ExportHistory(): ReactNode {
  const address = useAccount()?.address;
  if (!address) return null;
  const work = async () => download(`ballast-${address}.csv`, 'text/csv', await relayer.historyCsv(address));
  return (
    <ActionButton className="small" work={work} failure="History not exported">
      Export CSV
    </ActionButton>
  );
}

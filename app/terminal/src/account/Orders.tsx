import { type api, isEditable, NO_EXPIRY } from '@ballast/sdk';
import { type ReactNode, useState } from 'react';
import { useOrders } from '../data/account';
import { useMarketLookup } from '../data/market';
import { relayer } from '../data/relayer';
import * as format from '../lib/format';
import { MarketCell } from '../market/MarketCell';
import { hasTriggered, orderFlags, orderOutcome, orderState, orderType, plainEnding } from '../order/names';
import { percentOf } from '../order/plan';
import { ActionButton } from '../ui/ActionButton';
import { type Column, Table } from '../ui/Table';
import { useSigner } from '../wallet/oneClick';
import { EditOrderDialog } from './EditOrderDialog';

function TwoLines({
  children,
  under,
  hint,
  urgent,
}: {
  children: ReactNode;
  under?: ReactNode;
  hint?: string;
  urgent?: boolean;
}) {
  return (
    <span className="two-lines" title={hint}>
      {children}
      {under && <small className={urgent ? 'accent' : undefined}>{under}</small>}
    </span>
  );
}

function useOrderColumns(): Column<api.Order>[] {
  const marketOf = useMarketLookup();
  function type(order: api.Order): ReactNode {
    const urgent = Boolean(order.notice ?? order.suspended) || hasTriggered(order);
    return (
      <TwoLines under={orderState(order)} hint={order.notice?.message} urgent={urgent}>
        {orderType(order)}
      </TwoLines>
    );
  }
  function trigger({ trigger, market, conditions }: api.Order): ReactNode {
    const [price, trail] = [(text?: string | null) => format.price(text, marketOf(market)), conditions?.trail];
    const idle = trail?.activation ? `From ${price(trail.activation)}` : format.NONE;
    return (
      <TwoLines under={trail && `trails ${trail.share ? `${percentOf(trail.share)}%` : price(trail.distance)}`}>
        {trigger ? `${trigger.when === 'above' ? '≥' : '≤'} ${price(trigger.price)}` : idle}
      </TwoLines>
    );
  }
  function size({ size, market, whole_position, conditions }: api.Order): ReactNode {
    const slices = conditions?.slices;
    return (
      <TwoLines under={slices && `${slices.count} × ${format.duration(slices.interval)}`}>
        {whole_position ? 'Position' : format.size(size, marketOf(market))}
      </TwoLines>
    );
  }
  function filled({ filled, size, market, whole_position }: api.Order): ReactNode {
    const isPart = !whole_position && filled !== '0' && filled !== size;
    return (
      <TwoLines under={isPart && format.percent(Number(filled) / Number(size), 0)}>
        {format.size(filled, marketOf(market))}
      </TwoLines>
    );
  }
  return [
    { title: 'Market', kind: 'text', cell: (order) => <MarketCell {...order} detail={orderFlags(order)} /> },
    { title: 'Type', kind: 'text', cell: type },
    { title: 'Limit', cell: ({ price, market }) => format.price(price, marketOf(market)) },
    { title: 'Trigger', cell: trigger },
    { title: 'Size', cell: size },
    { title: 'Filled', cell: filled },
  ];
}

function expires({ expiry, conditions }: api.Order): ReactNode {
  if (expiry >= NO_EXPIRY) return conditions?.position ? 'With position' : 'Never';
  return <TwoLines under={format.clock(expiry)}>{format.day(expiry)}</TwoLines>;
}

export function OpenOrders(): ReactNode {
  const [signer, orders] = [useSigner(), useOrders('open')];
  const [editing, setEditing] = useState<string | null>(null);
  const edited = orders.data?.find(({ hash }) => hash === editing);
  function actions(order: api.Order): ReactNode {
    const { hash, side, size, market, status, whole_position } = order;
    if (status !== 'open' && status !== 'untriggered') return <span className="muted">Settling…</span>;
    const name = `${side} ${whole_position ? 'all' : size} ${market}`;
    const work = async () => void (await relayer.cancelOrders(await signer(), [hash]));
    return (
      <div className="buttons">
        {isEditable(order) && (
          <button className="small" aria-label={`Edit ${name}`} onClick={() => setEditing(hash)}>
            Edit
          </button>
        )}
        <ActionButton className="small" aria-label={`Cancel ${name}`} work={work} failure="Order not cancelled">
          Cancel
        </ActionButton>
      </div>
    );
  }
  const columns: Column<api.Order>[] = [
    ...useOrderColumns(),
    { title: 'Expires', kind: 'minor', cell: expires },
    { title: 'Actions', kind: 'actions', cell: actions },
  ];
  return (
    <>
      <Table
        label="Open orders"
        columns={columns}
        source={orders}
        rowKey={({ hash }) => hash}
        empty="No open orders."
      />
      {edited && <EditOrderDialog order={edited} onClose={() => setEditing(null)} />}
    </>
  );
}

export function CancelAll(): ReactNode {
  const signer = useSigner();
  return (
    <ActionButton
      className="small"
      work={async () => void (await relayer.cancelAllOrders(await signer()))}
      failure="Orders not cancelled"
    >
      Cancel all
    </ActionButton>
  );
}

export function PastOrders(): ReactNode {
  const columns: Column<api.Order>[] = [
    ...useOrderColumns(),
    { title: 'Placed', kind: 'minor', cell: ({ placed_at }) => format.moment(placed_at) },
    {
      title: 'Outcome',
      cell: (order) => (
        <TwoLines under={plainEnding(order)} hint={order.reason?.message}>
          {orderOutcome(order)}
        </TwoLines>
      ),
    },
  ];
  return (
    <Table
      label="Past orders"
      columns={columns}
      source={useOrders('finished')}
      rowKey={({ hash }) => hash}
      empty="No past orders."
    />
  );
}

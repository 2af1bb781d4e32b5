import type { api } from '@ballast/sdk';
import type { ReactNode } from 'react';
import { useVenue } from '../data/venue';
import { Check, Choice, NumberField, type Options, SelectField } from '../ui/fields';
import { type Draft, isTriggered, type OrderType, takesExits, typed } from './draft';
import { StopNote } from './StopNote';
import type { Edit } from './useDraft';

export interface DraftProps {
  market: api.Market;
  draft: Draft;
  edit: Edit;
}

const TYPES: Options<OrderType> = [
  ['market', 'Market'],
  ['limit', 'Limit'],
  ['stop', 'Stop'],
  ['take_profit', 'Take profit'],
];
const MORE_TYPES: Options<OrderType> = [
  ['trailing', 'Trailing'],
  ['ladder', 'Ladder'],
  ['sliced', 'Sliced'],
];

const EXECUTIONS = [
  ['rest', 'Good till expiry'],
  ['post_only', 'Post only'],
  ['immediate', 'Immediate or cancel'],
  ['fill_or_kill', 'Fill or kill'],
] as const;

const LIFETIMES = [
  ['3600', '1 hour'],
  ['86400', '1 day'],
  ['604800', '7 days'],
  ['2592000', '30 days'],
] as const;

type TextKey =
  'price' | 'lastPrice' | 'trigger' | 'trail' | 'count' | 'interval' | 'slippage' | 'takeProfit' | 'stopLoss';

const bound = ({ draft, edit }: DraftProps, key: TextKey) => ({
  value: draft[key],
  onChange: (text: string) => edit({ [key]: text }),
});

export function TypeChoice({ market, draft: { type }, edit }: DraftProps): ReactNode {
  const isMore = MORE_TYPES.some(([more]) => more === type);
  const desk: Options<OrderType> = market.addresses.desk ? [['desk', 'Desk']] : [];
  return (
    <>
      <Choice<OrderType | 'more'>
        label="Order type"
        look="tabs"
        options={[...TYPES, ...desk, ['more', 'More']]}
        value={isMore ? 'more' : type}
        onChange={(type) => edit({ type: type === 'more' ? 'trailing' : type })}
      />
      {isMore && <Choice label="More types" options={MORE_TYPES} value={type} onChange={(type) => edit({ type })} />}
    </>
  );
}

export function PriceFields(props: DraftProps): ReactNode {
  const { quote } = useVenue();
  const price = (label: string, key: TextKey, placeholder = '0'): ReactNode => (
    <NumberField key={label} label={label} unit={quote} placeholder={placeholder} {...bound(props, key)} />
  );
  switch (props.draft.type) {
    case 'limit':
      return price('Limit price', 'price');
    case 'stop':
    case 'take_profit':
      return [price('Trigger price', 'trigger'), price('Limit price', 'price', 'Market')];
    case 'trailing':
      return (
        <>
          <NumberField label="Trail by" unit="%" {...bound(props, 'trail')} />
          {price('Start at', 'trigger', 'Now')}
        </>
      );
    case 'ladder':
      return (
        <>
          {price('First price', 'price')}
          {price('Last price', 'lastPrice')}
          <NumberField label="Orders" {...bound(props, 'count')} />
        </>
      );
    case 'sliced':
      return (
        <>
          <div className="pair">
            <NumberField label="Slices" {...bound(props, 'count')} />
            <NumberField label="Every" unit="s" {...bound(props, 'interval')} />
          </div>
          {price('Limit price', 'price', 'Market')}
        </>
      );
  }
}

export function OptionFields(props: DraftProps): ReactNode {
  const [{ draft, edit }, { quote }] = [props, useVenue()];
  const { type, execution, reduceOnly } = draft;
  const hasLimit = type === 'limit' || type === 'ladder' || (/stop|take_profit/.test(type) && typed(draft.price));
  const rests = type === 'ladder' || (type === 'limit' && (execution === 'rest' || execution === 'post_only'));
  const withExits = takesExits(draft) && draft.withExits;
  return (
    <>
      {type === 'limit' && (
        <SelectField
          label="Execution"
          options={EXECUTIONS}
          value={execution}
          onChange={(execution) => edit({ execution })}
        />
      )}
      {!hasLimit && <NumberField label="Max slippage" unit="%" {...bound(props, 'slippage')} />}
      {(rests || (isTriggered(type) && !reduceOnly)) && (
        <SelectField
          label="Expires in"
          options={LIFETIMES}
          value={draft.lifetime}
          onChange={(lifetime) => edit({ lifetime })}
        />
      )}
      {type === 'desk' ? (
        <p className="note">
          The desk opens an isolated position with no order and no fee. Its price pays interest on your margin.
        </p>
      ) : (
        <div className="spread">
          <Check label="Reduce only" value={reduceOnly} onChange={(reduceOnly) => edit({ reduceOnly })} />
          {takesExits(draft) && (
            <Check label="Take profit / stop loss" value={withExits} onChange={(withExits) => edit({ withExits })} />
          )}
        </div>
      )}
      {withExits && (
        <>
          <NumberField label="Take profit at" unit={quote} placeholder="None" {...bound(props, 'takeProfit')} />
          <NumberField label="Stop loss at" unit={quote} placeholder="None" {...bound(props, 'stopLoss')} />
        </>
      )}
      {(withExits || isTriggered(type)) && <StopNote lasting={withExits || reduceOnly} />}
    </>
  );
}

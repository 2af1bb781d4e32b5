import type { api } from '@ballast/sdk';
import type { ReactNode } from 'react';
import { useVenue } from '../data/venue';
import { Check, NumberField, SelectField } from '../ui/fields';
import { type Draft, isTriggered } from './draft';
import type { Edit } from './useDraft';

export interface DraftProps {
  market: api.Market;
  draft: Draft;
  edit: Edit;
}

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

export function PriceFields({ draft: { type, price, trigger }, edit }: DraftProps): ReactNode {
  const { quote } = useVenue();
  const limit = { label: 'Limit price', unit: quote, value: price, onChange: (price: string) => edit({ price }) };
  if (!isTriggered(type)) return type === 'limit' && <NumberField {...limit} />;
  return (
    <>
      <NumberField label="Trigger price" unit={quote} value={trigger} onChange={(trigger) => edit({ trigger })} />
      <NumberField {...limit} placeholder="Market" />
    </>
  );
}

export function OptionFields({ draft: { type, ...draft }, edit }: DraftProps): ReactNode {
  const hasLimit = type === 'limit' || (isTriggered(type) && draft.price.trim() !== '');
  const waits =
    isTriggered(type) || (type === 'limit' && (draft.execution === 'rest' || draft.execution === 'post_only'));
  return (
    <>
      {type === 'limit' && (
        <SelectField
          label="Execution"
          options={EXECUTIONS}
          value={draft.execution}
          onChange={(execution) => edit({ execution })}
        />
      )}
      {!hasLimit && (
        <NumberField label="Max slippage" unit="%" value={draft.slippage} onChange={(slippage) => edit({ slippage })} />
      )}
      {waits && (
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
        <Check label="Reduce only" value={draft.reduceOnly} onChange={(reduceOnly) => edit({ reduceOnly })} />
      )}
      {isTriggered(type) && draft.reduceOnly && (
        <p className="note">It outlives a liquidation, and stays until it fills, expires or is cancelled.</p>
      )}
    </>
  );
}

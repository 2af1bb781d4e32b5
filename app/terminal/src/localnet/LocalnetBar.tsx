import type { api } from '@ballast/sdk';
import { type ReactNode, useState } from 'react';
import { relayer } from '../data/relayer';
import * as format from '../lib/format';
import { createSetting, useStore } from '../lib/store';
import { NumberField } from '../ui/fields';
import { useAction } from '../ui/useAction';
import { FaucetButton } from './FaucetButton';
import { Guide } from './Guide';
import { movePrice } from './price';

const guideHidden = createSetting('guide-hidden');

export function LocalnetBar({ market }: { market: api.Market }): ReactNode {
  const hidden = useStore(guideHidden) !== null;
  return (
    <aside className="localnet" aria-label="Local network">
      {hidden ? (
        <span className="note">Local network: the money is not real, and you set the price.</span>
      ) : (
        <Guide market={market} />
      )}
      <div className="tools">
        <PriceControl market={market} />
        <FaucetButton className="small" />
        <button className="link" onClick={() => guideHidden.set(hidden ? null : 'yes')}>
          {hidden ? 'Show' : 'Hide'} guide
        </button>
      </div>
    </aside>
  );
}

function PriceControl({ market }: { market: api.Market }): ReactNode {
  const [[price, setPrice], { run }] = [useState(''), useAction('The price did not move')];
  return (
    <form
      aria-label="Move the price"
      onSubmit={(event) => {
        event.preventDefault();
        if (price.trim())
          void run(() => relayer.setPrice(market.name, price.trim())).then((done) => done && setPrice(''));
      }}
    >
      {[-0.05, -0.01, 0.01, 0.05].map((step) => (
        <button
          key={step}
          type="button"
          className={`small ${format.tone(step)}`}
          title={`Move the ${market.name} index`}
          onClick={() => void run(() => movePrice(market, market.index, 1 + step))}
        >
          {format.signedPercent(step, 0)}
        </button>
      ))}
      <NumberField
        label="Set index"
        placeholder={format.price(market.index, market)}
        value={price}
        onChange={setPrice}
      />
    </form>
  );
}

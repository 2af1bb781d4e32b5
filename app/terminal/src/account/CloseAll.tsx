import { type api, explain, type Trader } from '@ballast/sdk';
import { type ReactNode, useState } from 'react';
import { useAccount, useChainAccount } from '../data/account';
import { useMarkets } from '../data/market';
import { relayer } from '../data/relayer';
import { useVenue } from '../data/venue';
import { attempt } from '../lib/attempt';
import * as format from '../lib/format';
import { announceOrder } from '../order/announce';
import { BLANK } from '../order/draft';
import { closingOrders, ratioOf } from '../order/plan';
import { signingSpan } from '../order/signing';
import { type Closable, FormDialog } from '../ui/Dialog';
import { NumberField } from '../ui/fields';
import { Figure } from '../ui/figures';
import { useSigner } from '../wallet/oneClick';
import { useSession } from '../wallet/session';
import { writeClosing } from './closing';

export function CloseAll(): ReactNode {
  const [positions, trader, [open, setOpen]] = [useAccount()?.positions ?? [], useSession()?.trader, useState(false)];
  if (open && positions.length === 0) setOpen(false);
  if (!trader || positions.length === 0) return null;
  return (
    <>
      <button className="small" onClick={() => setOpen(true)}>
        Close all
      </button>
      {open && <CloseAllDialog {...{ positions, trader }} onClose={() => setOpen(false)} />}
    </>
  );
}

function CloseAllDialog({ positions, trader, onClose }: Closable & { positions: api.Position[]; trader: Trader }) {
  const [{ ballast }, markets, signer] = [useVenue(), useMarkets(), useSigner()];
  const view = useChainAccount().data?.view ?? null;
  const [slippage, setSlippage] = useState(BLANK.slippage);
  const { problem } = attempt(() => ratioOf(slippage, 'slippage'));

  /** One position that cannot be closed does not keep the others open. */
  async function closeAll(): Promise<void> {
    const failures: string[] = [];
    const orders = positions
      .filter(({ at_desk }) => !at_desk)
      .flatMap((position) => {
        const quotes = markets.find(({ name }) => name === position.market);
        const best = (position.side === 'long' ? quotes?.best_bid : quotes?.best_ask) ?? null;
        const planned = attempt(() => closingOrders(ballast.market(position.market), position, best, slippage));
        if (planned.problem) failures.push(`${position.market}: ${planned.problem}`);
        return planned.value ?? [];
      });
    if (orders.length > 0) {
      const placed = await relayer.placeOrders(await signer(signingSpan(orders, ballast.now)), orders);
      placed.forEach(({ order, error }, place) =>
        order ? announceOrder(order) : failures.push(`${orders[place]?.market}: ${error.message}`),
      );
    }
    for (const position of positions.filter(({ at_desk }) => at_desk)) {
      const situation = { ballast, view, market: position.market, book: { bids: [], asks: [] } };
      try {
        await writeClosing(position, { size: position.size, slippage }, situation).send(signer, trader);
      } catch (error) {
        failures.push(`${position.market}: ${explain(error)}`);
      }
    }
    if (failures.length > 0) throw new Error(`Still open. ${failures.join('. ')}`);
  }

  return (
    <FormDialog
      title="Close all positions"
      action="Close all positions"
      work={view && !problem ? closeAll : undefined}
      problem={problem}
      onClose={onClose}
    >
      <dl className="figures">
        {positions.map(({ market, margin, side, size, at_desk }) => (
          <Figure key={market + margin} label={`${market} ${at_desk ? 'at the desk' : margin}`}>
            {format.words(side)} {format.exact(size)}
          </Figure>
        ))}
      </dl>
      <NumberField label="Max slippage" unit="%" value={slippage} onChange={setSlippage} />
      <p className="note">What the book cannot take within that stays open, and so do your limit orders.</p>
    </FormDialog>
  );
}

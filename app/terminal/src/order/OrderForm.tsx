import type { Side } from '@ballast/sdk';
import { type ReactNode, useRef } from 'react';
import { useOnline } from '../data/stream';
import { useVenue } from '../data/venue';
import { attempt } from '../lib/attempt';
import * as format from '../lib/format';
import { useShortcut } from '../lib/useShortcut';
import { Choice, LeverageSlider, NumberField, Portions } from '../ui/fields';
import { Problem } from '../ui/states';
import { useAction } from '../ui/useAction';
import { ConnectButton } from '../wallet/ConnectDialog';
import { useSigner } from '../wallet/oneClick';
import { useSession } from '../wallet/session';
import { isPriced } from './draft';
import { type DraftProps, OptionFields, PriceFields, TypeChoice } from './OrderFields';
import { OrderPreview } from './OrderPreview';
import { heldPosition, largestSize, withHeldMargin, writeTicket } from './ticket';
import { useSituation } from './useSituation';

const SIDES = [
  ['buy', 'Buy / Long'],
  ['sell', 'Sell / Short'],
] as const;
const MARGINS = [
  ['cross', 'Cross'],
  ['isolated', 'Isolated'],
] as const;

export function OrderForm({ market, draft: typedDraft, edit }: DraftProps): ReactNode {
  const [session, signer, situation, online] = [useSession(), useSigner(), useSituation(market.name), useOnline()];
  const draft = withHeldMargin(typedDraft, situation);
  const props = { market, draft, edit };
  const [base, { quote }] = [format.base(market.name), useVenue()];
  const { run, busy } = useAction('Order not placed');
  const sizeInput = useRef<HTMLInputElement>(null);

  function begin(side: Side): void {
    edit({ side });
    sizeInput.current?.focus();
  }
  useShortcut('b', () => begin('buy'));
  useShortcut('s', () => begin('sell'));

  const written =
    situation && isPriced(draft) && draft.size.trim() ? attempt(() => writeTicket(draft, situation)) : undefined;
  const ticket = written?.value;
  const unfunded = ticket && !situation?.view ? 'Deposit before you trade' : undefined;
  const problem = written?.problem ?? (session ? (unfunded ?? ticket?.problem) : undefined);
  const grows = situation && draft.type !== 'desk' && heldPosition(draft, situation)?.side === draft.side;
  const ready = session && ticket && !problem && online;

  function submit(): void {
    if (ready)
      void run(() => ticket.send(signer, session.trader)).then(
        (sent) => sent && edit({ size: '', takeProfit: '', stopLoss: '' }),
      );
  }

  function pick(percent: bigint): void {
    if (!situation) return;
    const lots = (largestSize(draft, situation) * percent) / 100n;
    edit({ size: situation.ballast.market(market.name).formatSize(lots), inQuote: false });
  }

  return (
    <form
      className="panel order-form stack"
      aria-label="Order"
      onSubmit={(event) => {
        event.preventDefault();
        submit();
      }}
    >
      <TypeChoice {...props} />
      <Choice label="Side" options={SIDES} value={draft.side} onChange={(side) => edit({ side })} />
      {draft.type !== 'desk' && (
        <Choice label="Margin mode" options={MARGINS} value={draft.margin} onChange={(margin) => edit({ margin })} />
      )}
      {!draft.reduceOnly && (
        <LeverageSlider
          value={draft.leverage}
          most={market.params.max_leverage}
          onChange={(leverage) => edit({ leverage })}
        />
      )}
      {grows && !draft.reduceOnly && <p className="note">This adds to your position, which keeps its own leverage.</p>}
      <PriceFields {...props} />
      <NumberField ref={sizeInput} label="Size" value={draft.size} onChange={(size) => edit({ size })}>
        <button
          type="button"
          className="unit"
          title={`Count in ${draft.inQuote ? base : quote}`}
          onClick={() => edit({ inQuote: !draft.inQuote, size: '' })}
        >
          {draft.inQuote ? quote : base}
          <i className="chevron" />
        </button>
      </NumberField>
      {draft.inQuote && ticket && (
        <p className="note">
          That is {format.exact(ticket.size)} {base}.
        </p>
      )}
      <Portions onPick={pick} disabled={!situation?.view || !isPriced(draft)} />
      <OptionFields {...props} />
      <OrderPreview market={market} ticket={ticket} />
      <div className="stack submit">
        <Problem>{!busy && problem}</Problem>
        {session && !problem && ticket?.warning && <p className="note warn">{ticket.warning}</p>}
        {session ? (
          <button className={`large ${draft.side}`} disabled={!ready} aria-busy={busy}>
            {format.words(draft.side)} {market.name}
          </button>
        ) : (
          <ConnectButton className="primary large" />
        )}
      </div>
    </form>
  );
}

// Four steps from a first visit to a liquidation. The step follows from the account, so it survives a reload.
import type { api } from '@ballast/sdk';
import type { ReactNode } from 'react';
import { useAccount, useAccountLoading, useHistory } from '../data/account';
import { useChainMarket } from '../data/chain';
import { useMarketLookup } from '../data/market';
import { relayer } from '../data/relayer';
import * as format from '../lib/format';
import { pathTo } from '../lib/route';
import { BLANK } from '../order/draft';
import { isLiquidation } from '../order/names';
import { largestSize, writeTicket } from '../order/ticket';
import { ActionButton } from '../ui/ActionButton';
import type { Work } from '../ui/useAction';
import { enableOneClick, type SignerFor, useSigner, WEEK } from '../wallet/oneClick';
import { type Session, useSession } from '../wallet/session';
import { TEST_WALLET } from '../wallet/testWallet';
import { connectWallet, wallets } from '../wallet/wallets';
import { FAUCET_AMOUNT } from './FaucetButton';
import { movePrice } from './price';

const STEPS = 4;
const DEPOSIT = '1000';
/** Far enough past the liquidation price that a wandering price stays there, and short of bankruptcy. */
const OVERSHOOT = 0.01;

function Step({ number, text, children }: { number: number; text: string; children?: ReactNode }): ReactNode {
  return (
    <div className="guide" role="group" aria-label="Guide">
      <span className="tag own">{number > STEPS ? 'Done' : `${number} of ${STEPS}`}</span>
      <p aria-live="polite">{text}</p>
      {children}
    </div>
  );
}

function next(label: string, work: Work): ReactNode {
  return (
    <ActionButton key={label} className="primary small" work={work} failure="That step did not work">
      {label}
    </ActionButton>
  );
}

async function connectTestWallet(): Promise<void> {
  const wallet = wallets.get().find(({ name }) => name === TEST_WALLET);
  if (wallet) await connectWallet(wallet);
}

async function fund({ trader }: Session): Promise<string> {
  await relayer.faucet(trader.owner, FAUCET_AMOUNT);
  await enableOneClick(trader, WEEK, trader.ballast.parseAmount(DEPOSIT));
  return `Deposited ${format.exact(DEPOSIT)} USDC, with one-click trading on`;
}

async function goLong(
  { trader }: Session,
  signer: SignerFor,
  market: string,
  leverage: string,
): Promise<string | void> {
  const [{ ballast }, view, book] = [trader, await trader.fetch(), await relayer.book(market)];
  const [situation, draft] = [
    { ballast, view, market, book },
    { ...BLANK, margin: 'isolated' as const, leverage },
  ];
  const [units, quarter] = [ballast.market(market), largestSize(draft, situation) / 4n];
  const smallest = units.state.safeguards.minSize || 1n;
  const ticket = writeTicket({ ...draft, size: units.formatSize(quarter < smallest ? smallest : quarter) }, situation);
  if (ticket.problem) throw new Error(ticket.problem);
  return ticket.send(signer, trader);
}

function Liquidated({ market, left }: { market: string; left?: api.Position }): ReactNode {
  const penalty = useChainMarket(market)?.state.safeguards.liquidationPenalty;
  const cost = penalty ? `, at a penalty of at most ${format.rate(penalty)}` : '';
  const text = left
    ? `The keeper closed part of your position${cost}. You keep ${format.exact(left.size)} ${format.base(market)}.`
    : 'The keeper liquidated your position.';
  return (
    <Step number={STEPS + 1} text={text}>
      <a href={pathTo('risk', market)}>See it on the risk page</a>
    </Step>
  );
}

export function Guide({ market }: { market: api.Market }): ReactNode {
  const [session, account, loading, history] = [useSession(), useAccount(), useAccountLoading(), useHistory().data];
  const [signer, marketOf] = [useSigner(), useMarketLookup()];

  if (!session)
    return (
      <Step number={1} text="Watch a liquidation in a minute, with play money.">
        {next('Use the test wallet', connectTestWallet)}
      </Step>
    );
  if (loading) return <Step number={2} text="Reading your account…" />;

  const exposed = account?.positions.filter(({ liquidation_price }) => liquidation_price !== null) ?? [];
  const position = exposed.find((held) => held.market === market.name) ?? exposed[0];
  const itsMarket = marketOf(position?.market);
  if (account && position?.liquidation_price && itsMarket) {
    const { status } = position.health ?? account.health;
    if (status === 'below_maintenance' || status === 'bankrupt')
      return <Step number={4} text="It is below maintenance margin. The keeper is stepping in…" />;
    // A partial liquidation leaves a position, so its last trade tells whether this step is done.
    const last = history?.find((entry) => entry.market === position.market && entry.trade?.margin === position.margin);
    if (last && isLiquidation(last)) return <Liquidated market={position.market} left={position} />;
    const [at, isLong] = [position.liquidation_price, position.side === 'long'];
    return (
      <Step
        number={4}
        text={`Liquidation of your ${position.market} ${position.side} starts ${isLong ? 'below' : 'above'} ${format.price(at, itsMarket)}.`}
      >
        {next(isLong ? 'Crash the price' : 'Spike the price', () =>
          movePrice(itsMarket, at, isLong ? 1 - OVERSHOOT : 1 + OVERSHOOT),
        )}
      </Step>
    );
  }
  if (history?.some(isLiquidation)) return <Liquidated market={market.name} />;
  if (!Number(account?.health.withdrawable))
    return (
      <Step number={2} text="Fund your account. One approval also turns on one-click trading.">
        {next(`Deposit ${format.exact(DEPOSIT)} USDC`, () => fund(session))}
      </Step>
    );

  const leverage = String(Math.max(1, Math.floor(Number(market.params.max_leverage) * 0.8)));
  return (
    <Step number={3} text="Put a quarter of it on an isolated position.">
      {next(`Go long at ${leverage}×`, () => goLong(session, signer, market.name, leverage))}
    </Step>
  );
}

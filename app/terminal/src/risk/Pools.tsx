import type { api, Trader } from '@ballast/sdk';
import { type ReactNode, useState } from 'react';
import { SolNote } from '../account/SolNote';
import { useWalletBalance } from '../data/account';
import { useChainMarket } from '../data/chain';
import { relayer } from '../data/relayer';
import { useNow, useVenue } from '../data/venue';
import * as format from '../lib/format';
import { ActionButton } from '../ui/ActionButton';
import { type Closable, FormDialog } from '../ui/Dialog';
import { Figure } from '../ui/figures';
import { Panel } from '../ui/Panel';
import { Empty, Pending } from '../ui/states';
import { useAmount } from '../ui/useAmount';
import { useSession } from '../wallet/session';
import { choosingWallet } from '../wallet/wallets';
import { usePolled } from './usePolled';

interface Props {
  pool: api.InsurancePool;
  trader: Trader;
}

export function Pools(): ReactNode {
  const owner = useSession()?.trader.owner;
  const { data: pools, error } = usePolled(['pools', owner], () => relayer.insurance({ owner }));
  const purpose = (
    <span className="note">A pool earns from fees and liquidations, and pays for bankrupt positions</span>
  );
  return (
    <Panel title="Insurance pools" className="whole" aside={purpose}>
      {!pools && <Pending error={error} />}
      {pools?.length === 0 && <Empty>There are no markets yet.</Empty>}
      <div className="pools">
        {pools?.map((pool) => (
          <Pool key={pool.market} pool={pool} />
        ))}
      </div>
    </Panel>
  );
}

function Pool({ pool }: Pick<Props, 'pool'>): ReactNode {
  const [{ quote }, trader, [staking, setStaking]] = [useVenue(), useSession()?.trader, useState(false)];
  const isClosing = Boolean(useChainMarket(pool.market)?.state.priceFixed);
  return (
    <article className="stack" aria-label={`${pool.market} pool`}>
      <h3>{pool.market}</h3>
      <p className="headline">
        {format.money(pool.balance)} <small>{quote}</small>
      </p>
      <dl className="figures">
        <Figure label="Can pay today" hint={`The daily limit is ${format.money(pool.draw_limit)}`}>
          {format.money(pool.available)}
        </Figure>
        <Figure label="Stakers">{pool.stakers}</Figure>
        <Figure label="Cooldown">{format.duration(pool.unstake_cooldown)}</Figure>
        <Figure label="Your stake">{format.money(pool.stake?.value)}</Figure>
      </dl>
      <div className="buttons">
        <button disabled={isClosing} onClick={() => (trader ? setStaking(true) : choosingWallet.set(true))}>
          Stake
        </button>
        {trader && <Leave pool={pool} trader={trader} />}
      </div>
      {isClosing && <p className="note">The market's price is fixed, so its pool takes no stakes.</p>}
      {trader && staking && <StakeDialog pool={pool} trader={trader} onClose={() => setStaking(false)} />}
    </article>
  );
}

/** A stake that is more than the vault may pay at once leaves in parts. */
async function unstake(trader: Trader, market: string, value: string): Promise<string> {
  const { allowance } = await trader.ballast.fetchVault();
  const inPart = allowance > 0n && allowance < trader.ballast.parseAmount(value);
  await trader.unstake(market, inPart ? allowance : undefined);
  return inPart ? 'Withdrew what the vault can pay now. Unstake again for the rest' : 'Stake withdrawn';
}

function Leave({ pool: { market, stake }, trader }: Props): ReactNode {
  const now = useNow();
  if (!stake || stake.shares === '0') return null;
  const request = (
    <ActionButton
      work={() => trader.requestUnstake(market).then(() => 'The cooldown has begun')}
      failure="Request not made"
    >
      Request unstake
    </ActionButton>
  );
  if (stake.unstake_at === null) return request;
  if (now < stake.unstake_at) return <button disabled>Unstake in {format.duration(stake.unstake_at - now)}</button>;
  // A request that is not used in time lapses, and must be made again.
  return (
    <>
      <ActionButton work={() => unstake(trader, market, stake.value)} failure="Stake not withdrawn">
        Unstake
      </ActionButton>
      {request}
    </>
  );
}

function StakeDialog({ pool, trader, onClose }: Props & Closable): ReactNode {
  const { ballast, quote } = useVenue();
  const { field, atoms, problem } = useAmount({
    token: ballast,
    unit: quote,
    most: useWalletBalance(),
    mostLabel: 'In your wallet',
  });
  const work = atoms
    ? () => trader.stake(pool.market, atoms).then(() => `Staked in the ${pool.market} pool`)
    : undefined;
  return (
    <FormDialog title={`Stake in ${pool.market}`} action="Stake" work={work} problem={problem} onClose={onClose}>
      {field}
      <SolNote />
      <p className="note">
        Your stake shares the pool's income and its losses, and can be lost in full. Leaving takes{' '}
        {format.duration(pool.unstake_cooldown)}, during which it still bears losses.
      </p>
    </FormDialog>
  );
}

import type { Trader } from '@ballast/sdk';
import { type ReactNode, useState } from 'react';
import { useAccount, useWalletBalance } from '../data/account';
import { useVault } from '../data/chain';
import { useExchange, useVenue } from '../data/venue';
import * as format from '../lib/format';
import { FaucetButton } from '../localnet/FaucetButton';
import { type Closable, FormDialog } from '../ui/Dialog';
import { Check, Choice } from '../ui/fields';
import { useAmount } from '../ui/useAmount';
import { enableOneClick, WEEK } from '../wallet/oneClick';
import { SolNote } from './SolNote';

type Props = Closable & { trader: Trader };

/** A choice between the quote token and these collateral assets. `asset` is `undefined` for the quote token. */
export function useToken(assets: { name: string }[]) {
  const [{ ballast, quote }, [wanted, choose]] = [useVenue(), useState('')];
  const chosen = assets.some(({ name }) => name === wanted) ? wanted : '';
  const options = [['', quote] as const, ...assets.map(({ name }) => [name, name] as const)];
  return {
    asset: chosen || undefined,
    token: chosen ? ballast.asset(chosen) : ballast,
    unit: chosen || quote,
    picker: assets.length > 0 && <Choice label="Token" options={options} value={chosen} onChange={choose} />,
  };
}

export function DepositDialog({ trader, onClose }: Props): ReactNode {
  const [{ assets, localnet }, { ballast }, account] = [useExchange(), useVenue(), useAccount()];
  const { asset, token, unit, picker } = useToken(assets);
  const { field, atoms, problem } = useAmount({
    token,
    unit,
    most: useWalletBalance(asset),
    mostLabel: 'In your wallet',
  });
  const [oneClick, setOneClick] = useState(false);
  const weight = assets.find(({ name }) => name === asset)?.weight;
  const isStopped = asset !== undefined && ballast.asset(asset).depositsStopped;

  async function deposit(amount: bigint): Promise<string> {
    if (asset) await trader.depositAsset(asset, amount);
    else await (oneClick ? enableOneClick(trader, WEEK, amount) : trader.deposit(amount));
    return `Deposited ${format.exact(token.formatAmount(amount))} ${unit}`;
  }
  return (
    <FormDialog
      title="Deposit"
      action="Deposit"
      work={atoms && !isStopped ? () => deposit(atoms) : undefined}
      problem={isStopped ? `Deposits of ${asset} are stopped. What you have deposited can still be withdrawn` : problem}
      onClose={onClose}
    >
      {picker}
      {field}
      <SolNote asset={asset} />
      {weight && <p className="note">{format.percent(weight, 0)} of its value backs cross positions.</p>}
      {!asset && !account?.delegate && (
        <Check label="Also turn on one-click trading for 7 days" value={oneClick} onChange={setOneClick} />
      )}
      {localnet && <FaucetButton />}
    </FormDialog>
  );
}

function whyLimited(share: number): string {
  if (share === 0) return 'The rest can follow once debts that collateral assets back are cleared.';
  return `The vault pays out at most ${format.rate(share)} of its balance at once, and as much again each hour, so the rest can follow later.`;
}

export function WithdrawDialog({ trader, onClose }: Props): ReactNode {
  const [{ ballast }, account] = [useVenue(), useAccount()];
  const { asset, token, unit, picker } = useToken(account?.assets ?? []);
  const held = asset ? account?.assets.find(({ name }) => name === asset)?.amount : account?.health.withdrawable;
  const [own, allowance] = [token.parseAmount(held ?? '0'), useVault(asset).data?.allowance];
  const isLimited = allowance !== undefined && allowance < own;
  const ownLabel = asset ? 'In your account' : 'Withdrawable';
  const { field, atoms, problem } = useAmount({
    token,
    unit,
    most: isLimited ? allowance : own,
    mostLabel: isLimited ? 'The vault can pay now' : ownLabel,
  });

  async function withdraw(amount: bigint): Promise<string> {
    await (asset ? trader.withdrawAsset(asset, amount) : trader.withdraw(amount));
    return `Withdrew ${format.exact(token.formatAmount(amount))} ${unit}`;
  }
  return (
    <FormDialog
      title="Withdraw"
      action="Withdraw"
      work={atoms ? () => withdraw(atoms) : undefined}
      problem={problem}
      onClose={onClose}
    >
      {picker}
      {field}
      {isLimited && (
        <p className="note warn">
          You have {format.available(held)} {unit} to withdraw. {whyLimited(ballast.exchange.outflowLimit.share)}
        </p>
      )}
      <p className="note">Margin in use stays, and so does profit until its position is closed.</p>
    </FormDialog>
  );
}

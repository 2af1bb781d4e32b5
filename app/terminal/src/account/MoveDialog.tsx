import type { api, Trader } from '@ballast/sdk';
import { type ReactNode, useState } from 'react';
import * as format from '../lib/format';
import { type Closable, FormDialog } from '../ui/Dialog';
import { SelectField } from '../ui/fields';
import { useAmount } from '../ui/useAmount';
import { useToken } from './TransferDialogs';

interface Props extends Closable {
  trader: Trader;
  accounts: api.Account[];
  /** The sub-accounts that are listed, opened or not, and the lowest that is not. */
  numbers: number[];
  unused: number;
}

/** Moves quote or a collateral asset from one of the wallet's accounts to another. */
export function MoveDialog({ trader, accounts, numbers, unused, onClose }: Props): ReactNode {
  const opened = accounts.map(({ sub_account }) => sub_account);
  const [from, setFrom] = useState(opened.includes(trader.subAccount) ? trader.subAccount : (opened[0] ?? 0));
  const [wanted, setWanted] = useState(trader.subAccount);
  const targets = [...numbers, unused].filter((number) => number !== from);
  const to = targets.includes(wanted) ? wanted : (targets[0] ?? unused);

  const source = accounts.find(({ sub_account }) => sub_account === from);
  const { asset, token, unit, picker } = useToken(source?.assets ?? []);
  const held = asset ? source?.assets.find(({ name }) => name === asset)?.amount : source?.health.withdrawable;
  const { field, atoms, problem } = useAmount({
    token,
    unit,
    most: token.parseAmount(held ?? '0'),
    mostLabel: asset ? `In account #${from}` : 'Free to move',
  });

  async function move(amount: bigint): Promise<string> {
    const sender = await trader.ballast.trader(trader.signer, { subAccount: from });
    await (asset ? sender.transferAsset(to, asset, amount) : sender.transfer(to, amount));
    return `Moved ${format.exact(token.formatAmount(amount))} ${unit} to account #${to}`;
  }
  const select = (label: string, among: number[], value: number, onChange: (number: number) => void): ReactNode => (
    <SelectField
      label={label}
      options={among.map(
        (number) => [String(number), `Account #${number}${opened.includes(number) ? '' : ' (new)'}`] as const,
      )}
      value={String(value)}
      onChange={(text) => onChange(Number(text))}
    />
  );
  return (
    <FormDialog
      title="Transfer between sub-accounts"
      action="Transfer"
      work={atoms ? () => move(atoms) : undefined}
      problem={problem}
      onClose={onClose}
    >
      {select('From', opened, from, setFrom)}
      {select('To', targets, to, setWanted)}
      {picker}
      {field}
      <p className="note">As in a withdrawal, margin in use stays, and so does profit until its position is closed.</p>
    </FormDialog>
  );
}

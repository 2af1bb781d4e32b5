import type { ReactNode } from 'react';
import { useVenue } from '../data/venue';
import * as format from '../lib/format';
import { Panel } from '../ui/Panel';
import { type Column, Table } from '../ui/Table';
import { usePolled } from './usePolled';

interface Vault {
  name: string;
  balance: string;
  allowance: string;
  depositsStopped: boolean;
}

const COLUMNS: Column<Vault>[] = [
  { title: 'Vault', kind: 'text', cell: ({ name }) => name },
  { title: 'Holds', cell: ({ balance }) => format.compact(balance) },
  { title: 'Can pay now', cell: ({ allowance }) => format.available(allowance) },
  {
    title: 'Deposits',
    cell: ({ depositsStopped }) => (depositsStopped ? <span className="tag warn">Stopped</span> : 'Open'),
  },
];

export function Outflow(): ReactNode {
  const { ballast, quote } = useVenue();
  async function read(asset?: string): Promise<Vault> {
    const { balance, allowance } = await ballast.fetchVault(asset);
    const listed = asset === undefined ? undefined : ballast.asset(asset);
    const show = (amount: bigint): string => (listed ?? ballast).formatAmount(amount);
    const depositsStopped = listed?.depositsStopped ?? false;
    return { name: asset ?? quote, balance: show(balance), allowance: show(allowance), depositsStopped };
  }
  const vaults = usePolled(['vaults'], () => Promise.all([read(), ...ballast.assets.map(({ name }) => read(name))]));
  const { share } = ballast.exchange.outflowLimit;
  const rule = (
    <span className="note">
      {share === 0
        ? 'There is none: a vault can pay out all that it holds at once'
        : `A vault pays out at most ${format.rate(share)} of its balance at once, and as much again each hour`}
    </span>
  );
  return (
    <Panel title="Outflow limit" className="whole" aside={rule}>
      <Table label="Vaults" columns={COLUMNS} source={vaults} rowKey={({ name }) => name} empty="There is no vault." />
    </Panel>
  );
}

import type { ReactNode } from 'react';
import { Changes } from './Changes';
import { AtRisk, Liquidations } from './Failures';
import { Outflow } from './Outflow';
import { Pools } from './Pools';

export function RiskPage(): ReactNode {
  return (
    <main className="risk">
      <div className="intro">
        <h2>Risk</h2>
        <p className="note">
          What stands behind each market, who is close to failing, and which rules are about to change.
        </p>
      </div>
      <Pools />
      <AtRisk />
      <Liquidations />
      <Outflow />
      <Changes />
    </main>
  );
}

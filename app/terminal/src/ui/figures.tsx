import type { api } from '@ballast/sdk';
import type { ReactNode } from 'react';
import * as format from '../lib/format';

/** A label and its figure, inside a `<dl>`. */
export function Figure({
  label,
  hint,
  tone,
  children,
}: {
  label: string;
  hint?: string;
  tone?: string;
  children: ReactNode;
}): ReactNode {
  return (
    <div>
      <dt title={hint}>{label}</dt>
      <dd className={tone}>{children}</dd>
    </div>
  );
}

export const HEALTH_HINT = 'The part of the value that is above maintenance margin. Liquidation starts at 0%.';

export function HealthMeter({ health }: { health: Pick<api.Health, 'status' | 'value' | 'maintenance'> }): ReactNode {
  const [value, maintenance] = [Number(health.value), Number(health.maintenance)];
  const spare = value > 0 ? Math.max(0, 1 - maintenance / value) : Number(health.status === 'healthy');
  const status = format.words(health.status);
  return (
    <span className={`health ${health.status}`} title={status}>
      <span
        role="meter"
        aria-label="Health"
        aria-valuenow={Math.round(spare * 100)}
        aria-valuetext={`${status}, ${format.percent(spare, 0)}`}
      >
        <i style={{ width: `${spare * 100}%` }} />
      </span>
      {spare > 0 ? format.percent(spare, 0) : status}
    </span>
  );
}

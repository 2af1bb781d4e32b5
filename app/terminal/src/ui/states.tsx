// What stands in for data that is on its way, absent or out of reach.
import { explain } from '@ballast/sdk';
import type { ReactNode } from 'react';
import logo from '../logo.svg';

export function Splash({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <main className="splash" role="status">
      <img src={logo} alt="" width={48} height={48} />
      <h1>{title}</h1>
      <p>{children}</p>
    </main>
  );
}

export function Empty({ children }: { children: ReactNode }): ReactNode {
  return <div className="empty">{children}</div>;
}

export function Pending({ error }: { error?: Error | null }): ReactNode {
  return <Empty>{error ? explain(error) : <span className="spinner" role="status" aria-label="Loading" />}</Empty>;
}

export function Problem({ children }: { children?: ReactNode }): ReactNode {
  return (
    children && (
      <p className="problem" role="alert">
        {children}
      </p>
    )
  );
}

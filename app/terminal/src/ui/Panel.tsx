import type { ReactNode } from 'react';

interface Props {
  title: string;
  className?: string;
  /** Shown at the right of the title. */
  aside?: ReactNode;
  children: ReactNode;
}

export function Panel({ title, className = '', aside, children }: Props): ReactNode {
  return (
    <section className={`panel ${className}`} aria-label={title}>
      <header>
        <h2>{title}</h2>
        {aside}
      </header>
      {children}
    </section>
  );
}

import type { ComponentProps, ReactNode } from 'react';
import { useAction, type Work } from './useAction';

interface Props extends ComponentProps<'button'> {
  work: Work;
  /** The title of the toast that gives a refusal. */
  failure: string;
}

export function ActionButton({ work, failure, ...button }: Props): ReactNode {
  const { run, busy } = useAction(failure);
  return <button type="button" aria-busy={busy} onClick={() => void run(work)} {...button} />;
}

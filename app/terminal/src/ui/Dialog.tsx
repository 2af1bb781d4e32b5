import { type ReactNode, useEffect, useId, useRef, useState } from 'react';
import { createPortal } from 'react-dom';
import { Problem } from './states';
import { useAction, type Work } from './useAction';

export interface Closable {
  onClose: () => void;
}

interface Props extends Closable {
  title: string;
  wide?: boolean;
  children: ReactNode;
}

/** The browser's own modal, which keeps the focus inside, closes on Escape and hands the focus back. */
export function Dialog({ title, wide, onClose, children }: Props): ReactNode {
  const [dialog, titleId] = [useRef<HTMLDialogElement>(null), useId()];
  const [opener] = useState(document.activeElement);
  useEffect(() => {
    dialog.current?.showModal();
    dialog.current?.querySelector<HTMLElement>('input[type=text], [data-first]')?.focus();
    return () => (opener instanceof HTMLElement ? opener.focus() : undefined);
  }, [dialog, opener]);

  return createPortal(
    <dialog
      ref={dialog}
      className={wide ? 'wide' : undefined}
      aria-labelledby={titleId}
      onClose={onClose}
      onMouseDown={({ target }) => target === dialog.current && onClose()}
    >
      <div className="stack">
        <div className="spread">
          <h2 id={titleId}>{title}</h2>
          <button className="icon" aria-label="Close dialog" onClick={onClose}>
            ×
          </button>
        </div>
        {children}
      </div>
    </dialog>,
    document.body,
  );
}

interface FormProps extends Props {
  action: string;
  /** Left out while the input is not good enough to send. */
  work?: Work;
  problem?: string;
}

/** A dialog with one action. It closes when that succeeds, and otherwise says why it did not. */
export function FormDialog({ action, work, problem, children, ...dialog }: FormProps): ReactNode {
  const { run, busy, problem: refusal } = useAction();
  return (
    <Dialog {...dialog}>
      <form
        className="stack"
        onSubmit={(event) => {
          event.preventDefault();
          if (work) void run(work).then((done) => done && dialog.onClose());
        }}
      >
        {children}
        <Problem>{!busy && (problem ?? refusal)}</Problem>
        <button className="primary large" disabled={!work} aria-busy={busy}>
          {action}
        </button>
      </form>
    </Dialog>
  );
}

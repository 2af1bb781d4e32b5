import type { ReactNode } from 'react';
import { createStore, useStore } from '../lib/store';

export interface Toast {
  /** A later toast with the same id takes this one's place. */
  id?: string;
  tone: 'good' | 'bad' | 'plain';
  title: string;
  detail?: string;
}

const MOST = 3;
const SHOWN_MS = { good: 5000, plain: 5000, bad: 15_000 };

const shown = createStore<Required<Toast>[]>([]);
const dismiss = (gone: Toast): void => shown.set(shown.get().filter((other) => other !== gone));

export function toast({ id = crypto.randomUUID(), detail = '', ...rest }: Toast): void {
  const added = { id, detail, ...rest };
  shown.set([...shown.get().filter((other) => other.id !== id), added].slice(-MOST));
  setTimeout(() => dismiss(added), SHOWN_MS[added.tone]);
}

export function Toasts(): ReactNode {
  return (
    <div className="toasts" role="log" aria-label="Notifications">
      {useStore(shown).map((one) => (
        <div key={one.id} className={`toast ${one.tone}`}>
          <div>
            <strong>{one.title}</strong>
            {one.detail && <p>{one.detail}</p>}
          </div>
          <button className="icon" aria-label="Dismiss" onClick={() => dismiss(one)}>
            ×
          </button>
        </div>
      ))}
    </div>
  );
}

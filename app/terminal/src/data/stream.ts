// The page's one WebSocket.
import type { api } from '@ballast/sdk';
import { useEffect, useEffectEvent } from 'react';
import { createStore, useStore } from '../lib/store';
import { relayer, reload } from './relayer';

type Listener = (message: api.StreamMessage) => void;

const listeners = new Set<Listener>();
const online = createStore(true);

const stream = relayer.subscribe([], {
  onMessage: (message) => listeners.forEach((listener) => listener(message)),
  onConnection(connected) {
    if (connected && !online.get()) void reload();
    online.set(connected);
  },
});

export const useOnline = (): boolean => useStore(online);

/** Holds a subscription while the component is shown. `listener` hears the messages of all channels. */
export function useChannel(subscription: api.Subscription | null, listener: Listener): void {
  const hear = useEffectEvent(listener);
  const wanted = JSON.stringify(subscription);
  useEffect(() => {
    const channel = JSON.parse(wanted) as api.Subscription | null;
    if (!channel) return;
    const own: Listener = (message) => hear(message);
    listeners.add(own);
    stream.subscribe(channel);
    return () => {
      listeners.delete(own);
      stream.unsubscribe(channel);
    };
  }, [wanted]);
}

import { useSyncExternalStore } from 'react';

/** One value that code outside React sets, and components read with `useStore`. */
export interface Store<T> {
  get: () => T;
  set: (value: T) => void;
  subscribe: (listener: () => void) => () => void;
}

export function createStore<T>(value: T): Store<T> {
  const listeners = new Set<() => void>();
  return {
    get: () => value,
    set(next) {
      value = next;
      for (const listener of listeners) listener();
    },
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}

/** A choice that outlasts a reload, where the browser allows storage. */
export function createSetting(name: string): Store<string | null> {
  const key = `ballast:${name}`;
  const store = createStore(withStorage((storage) => storage.getItem(key)));
  store.subscribe(() => {
    const value = store.get();
    withStorage((storage) => (value === null ? storage.removeItem(key) : storage.setItem(key, value)));
  });
  return store;
}

function withStorage<T>(work: (storage: Storage) => T): T | null {
  try {
    return work(localStorage);
  } catch {
    return null;
  }
}

export function useStore<T>({ subscribe, get }: Store<T>): T {
  return useSyncExternalStore(subscribe, get);
}

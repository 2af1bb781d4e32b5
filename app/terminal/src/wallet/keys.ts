// Keys that live in this browser. They cannot be exported: a script can ask for a signature, but never read one.
import { createSignerFromKeyPair, generateKeyPair, type KeyPairSigner } from '@solana/kit';

const STORE = 'keys';

function settled<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () =>
      reject(new Error('This browser does not let the page store a key', { cause: request.error }));
  });
}

async function withKeys<T>(work: (keys: IDBObjectStore) => IDBRequest<T>): Promise<T> {
  const opening = indexedDB.open('ballast', 1);
  opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
  const database = await settled(opening);
  return settled(work(database.transaction(STORE, 'readwrite').objectStore(STORE))).finally(() => database.close());
}

export async function loadKey(name: string): Promise<KeyPairSigner | null> {
  const pair = (await withKeys((keys) => keys.get(name))) as CryptoKeyPair | undefined;
  return pair ? createSignerFromKeyPair(pair) : null;
}

export async function loadOrCreateKey(name: string): Promise<KeyPairSigner> {
  // Two tabs must not each make their own.
  return navigator.locks.request(`ballast:${name}`, async () => {
    const stored = await loadKey(name);
    if (stored) return stored;
    const pair = await generateKeyPair();
    await withKeys((keys) => keys.put(pair, name));
    return createSignerFromKeyPair(pair);
  });
}

export function deleteKey(name: string): Promise<void> {
  return withKeys((keys) => keys.delete(name));
}

// A wallet extension as a page meets one: it announces itself through the Wallet Standard and keeps its key outside.
import * as kit from '@solana/kit';
import type { WalletEventsWindow, WindowAppReadyEventAPI } from '@wallet-standard/base';
import type { Page } from 'playwright-core';

export interface Extension {
  /** The messages that it was asked to sign. */
  messages: Uint8Array[];
  transactions: number;
  /** How often it asked its user. Several messages in one request are one prompt. */
  prompts: number;
  rejects: boolean;
}

export const EXTENSION = 'Harbour <b>Wallet</b>';

type Kind = 'message' | 'transaction';
type Bridge = { extensionSigns: (kind: Kind, bytes: number[], place: number) => Promise<number[]> };

/** Runs in the page, so it can use nothing from this file. */
function announce({ name, address, publicKey }: { name: string; address: string; publicKey: number[] }): void {
  const sign = async (kind: Kind, bytes: Uint8Array, place = 0) =>
    Uint8Array.from(await (window as unknown as Bridge).extensionSigns(kind, [...bytes], place));
  const chains = ['solana:localnet'] as const;
  const accounts = [
    {
      address,
      publicKey: Uint8Array.from(publicKey),
      chains,
      features: ['solana:signMessage', 'solana:signTransaction'] as const,
    },
  ];
  const features = {
    'standard:connect': { version: '1.0.0', connect: () => Promise.resolve({ accounts }) },
    'solana:signMessage': {
      version: '1.0.0',
      signMessage: (...inputs: { message: Uint8Array }[]) =>
        Promise.all(
          inputs.map(async ({ message }, place) => ({
            signedMessage: message,
            signature: await sign('message', message, place),
          })),
        ),
    },
    'solana:signTransaction': {
      version: '1.0.0',
      supportedTransactionVersions: ['legacy', 0],
      signTransaction: async ({ transaction }: { transaction: Uint8Array }) => [
        { signedTransaction: await sign('transaction', transaction) },
      ],
    },
  };
  const icon = `data:image/svg+xml;base64,${btoa('<svg xmlns="http://www.w3.org/2000/svg"/>')}` as const;
  const register = (api: WindowAppReadyEventAPI) =>
    api.register({ version: '1.0.0', name, icon, chains, features, accounts });
  (window as WalletEventsWindow).addEventListener('wallet-standard:app-ready', ({ detail }) => register(detail));
}

export async function installExtension(page: Page, { address, keyPair }: kit.KeyPairSigner): Promise<Extension> {
  const extension: Extension = { messages: [], transactions: 0, prompts: 0, rejects: false };
  await page.exposeFunction(
    'extensionSigns',
    async (kind: Kind, numbers: number[], place: number): Promise<number[]> => {
      if (place === 0) extension.prompts++;
      if (extension.rejects) throw new Error('User rejected the request.');
      const bytes = Uint8Array.from(numbers);
      if (kind === 'message') {
        extension.messages.push(bytes);
        return [...(await kit.signBytes(keyPair.privateKey, bytes))];
      }
      extension.transactions++;
      const signed = await kit.partiallySignTransaction([keyPair], kit.getTransactionDecoder().decode(bytes));
      return [...kit.getTransactionEncoder().encode(signed)];
    },
  );
  await page.addInitScript(announce, {
    name: EXTENSION,
    address,
    publicKey: [...kit.getAddressEncoder().encode(address)],
  });
  return extension;
}

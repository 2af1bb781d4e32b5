// The local network's wallet. It speaks the Wallet Standard, so the terminal treats it like any other.
import { BallastInstruction, identifyBallastInstruction } from '@ballast/sdk/generated';
import * as kit from '@solana/kit';
import type { SolanaSignMessageFeature, SolanaSignTransactionFeature } from '@solana/wallet-standard-features';
import type { Wallet, WalletAccount } from '@wallet-standard/base';
import type { StandardConnectFeature, StandardEventsFeature } from '@wallet-standard/features';
import { createStore } from '../lib/store';
import logo from '../logo.svg?raw';
import { loadOrCreateKey } from './keys';

export const TEST_WALLET = 'Test wallet';

export interface Approval {
  kind: 'message' | 'transaction';
  text: string;
  answer: (approved: boolean) => void;
}

/** What the wallet is waiting to hear about, oldest first. */
export const approvals = createStore<Approval[]>([]);

type Features = StandardConnectFeature &
  StandardEventsFeature &
  SolanaSignMessageFeature &
  SolanaSignTransactionFeature;

const CHAINS = ['solana:localnet'] as const;

async function approvedKey(kind: Approval['kind'], text: string): Promise<kit.KeyPairSigner> {
  const approved = await new Promise<boolean>((resolve) => {
    const answer = (yes: boolean): void => {
      approvals.set(approvals.get().filter((other) => other.answer !== answer));
      resolve(yes);
    };
    approvals.set([...approvals.get(), { kind, text, answer }]);
  });
  if (!approved) throw new Error('User rejected the request');
  return loadOrCreateKey(TEST_WALLET);
}

/** The names of a transaction's Ballast instructions, one a line. */
function describe({ messageBytes }: kit.Transaction, program: kit.Address): string {
  const compiled = kit.getCompiledTransactionMessageDecoder().decode(messageBytes);
  const instructions: readonly kit.Instruction[] = kit.decompileTransactionMessage(compiled).instructions;
  return instructions
    .flatMap(({ programAddress, data }) =>
      programAddress === program && data ? [identifyBallastInstruction(data)] : [],
    )
    .map((kind) => BallastInstruction[kind].replace(/\B[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`))
    .join('\n');
}

export function createTestWallet(program: kit.Address): Wallet {
  let accounts: WalletAccount[] = [];

  async function connect(): Promise<{ accounts: WalletAccount[] }> {
    const { address } = await loadOrCreateKey(TEST_WALLET);
    const publicKey = kit.getAddressEncoder().encode(address);
    accounts = [{ address, publicKey, chains: CHAINS, features: ['solana:signMessage', 'solana:signTransaction'] }];
    return { accounts };
  }

  /** One approval for all of them. */
  async function signMessage(...inputs: readonly { message: Uint8Array }[]) {
    const text = inputs.map(({ message }) => new TextDecoder().decode(message)).join('\n\n');
    const { privateKey } = (await approvedKey('message', text)).keyPair;
    return Promise.all(
      inputs.map(async ({ message }) => ({
        signedMessage: message,
        signature: await kit.signBytes(privateKey, message),
      })),
    );
  }

  async function signTransaction({ transaction }: { transaction: Uint8Array }) {
    const unsigned = kit.getTransactionDecoder().decode(transaction);
    const { keyPair } = await approvedKey('transaction', describe(unsigned, program));
    const signed = await kit.partiallySignTransaction([keyPair], unsigned);
    return { signedTransaction: new Uint8Array(kit.getTransactionEncoder().encode(signed)) };
  }

  const features: Features = {
    'standard:connect': { version: '1.0.0', connect },
    // Its one account never changes.
    'standard:events': { version: '1.0.0', on: () => () => undefined },
    'solana:signMessage': { version: '1.0.0', signMessage },
    'solana:signTransaction': {
      version: '1.0.0',
      supportedTransactionVersions: ['legacy', 0],
      signTransaction: (...inputs) => Promise.all(inputs.map(signTransaction)),
    },
  };
  return {
    version: '1.0.0',
    name: TEST_WALLET,
    icon: `data:image/svg+xml;base64,${btoa(logo)}`,
    chains: CHAINS,
    features,
    get accounts() {
      return accounts;
    },
  };
}

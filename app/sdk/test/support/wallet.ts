// A Wallet Standard wallet around a key. Its envelopes come from Solana's own encoder, not from the SDK.
import * as kit from '@solana/kit';
import type {
  SolanaSignMessageFeature,
  SolanaSignOffchainMessageFeature,
  SolanaSignTransactionFeature,
} from '@solana/wallet-standard-features';
import type { IdentifierString, Wallet, WalletAccount } from '@wallet-standard/base';

type Features = SolanaSignMessageFeature & SolanaSignOffchainMessageFeature & SolanaSignTransactionFeature;

export interface TestWallet {
  wallet: Wallet;
  account: WalletAccount;
  /** The features that it was asked for, one entry an approval. */
  approvals: string[];
}

export function testWallet(
  key: kit.KeyPairSigner,
  {
    without = [],
    alter = (message) => message,
  }: { without?: (keyof Features)[]; alter?: (message: Uint8Array) => Uint8Array } = {},
): TestWallet {
  const approvals: string[] = [];
  const sign = (message: kit.ReadonlyUint8Array) => kit.signBytes(key.keyPair.privateKey, message);
  const approve =
    <Input, Output>(feature: string, answer: (input: Input) => Promise<Output>) =>
    (...inputs: readonly Input[]) => {
      approvals.push(feature);
      return Promise.all(inputs.map(answer));
    };

  const all: Features = {
    'solana:signMessage': {
      version: '1.1.0',
      signMessage: approve('signMessage', async ({ message }) => {
        const signedMessage = alter(message);
        return { signedMessage, signature: await sign(signedMessage) };
      }),
    },
    'solana:signOffchainMessage': {
      version: '1.0.0',
      supportedMessageVersions: [1],
      signOffchainMessage: approve('signOffchainMessage', async ({ message, requiredSigners }) => {
        const requiredSignatories = requiredSigners.map((signer) => ({
          address: kit.getAddressDecoder().decode(signer),
        }));
        const signed = kit.getOffchainMessageV1Encoder().encode({ version: 1, content: message, requiredSignatories });
        return { signedOffchainMessage: signed, signature: await sign(signed) };
      }),
    },
    'solana:signTransaction': {
      version: '1.0.0',
      supportedTransactionVersions: ['legacy', 0],
      signTransaction: approve('signTransaction', async ({ transaction }) => {
        const signed = await kit.partiallySignTransaction(
          [key.keyPair],
          kit.getTransactionDecoder().decode(transaction),
        );
        return { signedTransaction: Uint8Array.from(kit.getTransactionEncoder().encode(signed)) };
      }),
    },
  };
  const features = Object.fromEntries(
    Object.entries(all).filter(([name]) => !without.includes(name as keyof Features)),
  );
  const chains = ['solana:localnet'] as const;
  const account = {
    address: key.address,
    publicKey: kit.getAddressEncoder().encode(key.address),
    chains,
    features: Object.keys(features) as IdentifierString[],
  };
  const wallet: Wallet = {
    version: '1.0.0',
    name: 'Test Wallet',
    icon: 'data:image/png;base64,',
    chains,
    features,
    accounts: [account],
  };
  return { wallet, account, approvals };
}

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

export interface Behaviour {
  without?: (keyof Features)[];
  /** What it signs when it is given a message. */
  alter?: (message: Uint8Array) => Uint8Array;
  /** What it then says that it signed. */
  claim?: (given: Uint8Array, signed: Uint8Array) => Uint8Array;
  versions?: kit.TransactionVersion[];
  /** Runs while its user looks at a transaction, and gives the one to sign. */
  review?: (transaction: kit.Transaction) => kit.Transaction | Promise<kit.Transaction>;
}

/** As Phantom with a Ledger is said to act: it signs the short envelope with format 1, and reports the bare message. */
export const LEDGER: Behaviour = {
  without: ['solana:signOffchainMessage'],
  alter: (message) =>
    Uint8Array.of(
      0xff,
      ...Buffer.from('solana offchain'),
      0,
      1,
      ...kit.getU16Encoder().encode(message.length),
      ...message,
    ),
  claim: (given) => given,
};

/** A `review` that rearranges a legacy or version 0 transaction's instructions. */
export function editing(edit: (instructions: readonly kit.Instruction[]) => kit.Instruction[]) {
  return ({ messageBytes }: kit.Transaction): kit.Transaction => {
    const message = kit.decompileTransactionMessage(kit.getCompiledTransactionMessageDecoder().decode(messageBytes));
    return kit.compileTransaction({ ...message, instructions: edit(message.instructions) } as typeof message);
  };
}

export function testWallet(key: kit.KeyPairSigner, behaviour: Behaviour = {}): TestWallet {
  const { without = [], alter = (message) => message, claim = (_, signed) => signed } = behaviour;
  const { versions = ['legacy', 0], review = (transaction) => transaction } = behaviour;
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
        const signed = alter(message);
        return { signedMessage: claim(message, signed), signature: await sign(signed) };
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
      supportedTransactionVersions: versions,
      signTransaction: approve('signTransaction', async ({ transaction }) => {
        const signed = await kit.partiallySignTransaction(
          [key.keyPair],
          await review(kit.getTransactionDecoder().decode(transaction)),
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

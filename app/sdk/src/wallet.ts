// Signing with a Wallet Standard wallet.
import {
  address as toAddress,
  getTransactionDecoder,
  getTransactionEncoder,
  type TransactionModifyingSigner,
} from '@solana/kit';
import type {
  SolanaSignMessageFeature,
  SolanaSignOffchainMessageFeature,
  SolanaSignTransactionFeature,
} from '@solana/wallet-standard-features';
import type { IdentifierString, Wallet, WalletAccount } from '@wallet-standard/base';
import { concat, utf8 } from './bytes.js';
import { BallastError, toBallastError } from './errors.js';
import { envelope, isReadableForm } from './order/message.js';
import type { MessageSigner, SignedMessage } from './signer.js';

type Features = Partial<SolanaSignMessageFeature & SolanaSignOffchainMessageFeature & SolanaSignTransactionFeature>;
type SignTransactions = TransactionModifyingSigner['modifyAndSignTransactions'];

export interface WalletOptions {
  /** Such as 'solana:mainnet'. The wallet simulates transactions there. */
  chain?: IdentifierString;
  /** Hardware wallets sign only the envelope. Bare text unless given, if the wallet can sign that. */
  form?: 'text' | 'envelope';
}

/** The wallet's answers to one request, of which there is at least one. */
async function ask<Output>(wallet: Wallet, what: string, asked?: Promise<readonly Output[]>) {
  if (!asked) throw new BallastError('WalletUnsupported', `${wallet.name} cannot sign ${what}`);
  const [first, ...rest] = await asked.catch((error: unknown) => Promise.reject(toBallastError(error)));
  if (!first) throw new BallastError('Rejected', `${wallet.name} returned no signature`);
  return [first, ...rest] as const;
}

/** Signs transactions and readable orders with one account of a connected wallet. */
export function walletSigner(
  wallet: Wallet,
  account: WalletAccount,
  { chain, form = 'text' }: WalletOptions = {},
): TransactionModifyingSigner & MessageSigner {
  const [address, features] = [toAddress(account.address), wallet.features as Features];

  async function askForTexts(texts: string[]): Promise<SignedMessage[]> {
    const [plain, offchain] = [features['solana:signMessage'], features['solana:signOffchainMessage']];
    const signsPlain = plain && account.features.includes('solana:signMessage');
    if (offchain?.supportedMessageVersions.includes(1) && (form === 'envelope' || !signsPlain)) {
      const terms = { messageVersion: 1, account, requiredSigners: [account.publicKey] } as const;
      const inputs = texts.map((message) => ({ ...terms, message }));
      const outputs = await ask(wallet, 'messages', offchain.signOffchainMessage(...inputs));
      return outputs.map((one) => ({ message: concat(one.signedOffchainMessage), signature: concat(one.signature) }));
    }
    // A wallet without that feature hands its device the bytes as they are, and devices know version 0.
    const messages = texts.map((text) => (form === 'envelope' ? envelope(text, address, 0) : utf8(text)));
    const outputs = await ask(
      wallet,
      'messages',
      plain?.signMessage(...messages.map((message) => ({ account, message }))),
    );
    return outputs.map(({ signedMessage, signature }) => ({ message: signedMessage, signature }));
  }

  async function signTexts(texts: string[]): Promise<SignedMessage[]> {
    const signed: SignedMessage[] = [];
    // A wallet may answer only the first of several, and is then asked for the rest.
    while (signed.length < texts.length) signed.push(...(await askForTexts(texts.slice(signed.length))));
    return texts.map((text, place) => {
      const one = signed[place];
      if (one && isReadableForm(one.message, text, address)) return one;
      throw new BallastError('SignedMessageMismatch', `${wallet.name} changed the message before signing it`);
    });
  }

  const modifyAndSignTransactions: SignTransactions = async (transactions) => {
    const signed = [];
    for (const unsigned of transactions) {
      const input = { account, chain, transaction: concat(getTransactionEncoder().encode(unsigned)) };
      const [output] = await ask(wallet, 'transactions', features['solana:signTransaction']?.signTransaction(input));
      signed.push({ ...unsigned, ...getTransactionDecoder().decode(output.signedTransaction) });
    }
    return signed as unknown as Awaited<ReturnType<SignTransactions>>;
  };

  return {
    address,
    modifyAndSignTransactions,
    signTexts,
    signText: async (text) => (await signTexts([text]))[0] as SignedMessage,
  };
}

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

/** The wallet's answer to one request. */
async function ask<Output>(wallet: Wallet, what: string, asked?: Promise<readonly Output[]>): Promise<Output> {
  if (!asked) throw new BallastError('WalletUnsupported', `${wallet.name} cannot sign ${what}`);
  const [output] = await asked.catch((error: unknown) => Promise.reject(toBallastError(error)));
  if (!output) throw new BallastError('Rejected', `${wallet.name} returned no signature`);
  return output;
}

/** Signs transactions and readable orders with one account of a connected wallet. */
export function walletSigner(
  wallet: Wallet,
  account: WalletAccount,
  { chain, form = 'text' }: WalletOptions = {},
): TransactionModifyingSigner & MessageSigner {
  const [address, features] = [toAddress(account.address), wallet.features as Features];

  async function askForText(text: string): Promise<SignedMessage> {
    const [plain, offchain] = [features['solana:signMessage'], features['solana:signOffchainMessage']];
    const signsPlain = plain && account.features.includes('solana:signMessage');
    if (offchain?.supportedMessageVersions.includes(1) && (form === 'envelope' || !signsPlain)) {
      const input = { messageVersion: 1, account, message: text, requiredSigners: [account.publicKey] } as const;
      const output = await ask(wallet, 'messages', offchain.signOffchainMessage(input));
      return { message: concat(output.signedOffchainMessage), signature: concat(output.signature) };
    }
    // A wallet without that feature hands its device the bytes as they are, and devices know version 0.
    const message = form === 'envelope' ? envelope(text, address, 0) : utf8(text);
    const output = await ask(wallet, 'messages', plain?.signMessage({ account, message }));
    return { message: output.signedMessage, signature: output.signature };
  }

  const modifyAndSignTransactions: SignTransactions = async (transactions) => {
    const signed = [];
    for (const unsigned of transactions) {
      const input = { account, chain, transaction: concat(getTransactionEncoder().encode(unsigned)) };
      const output = await ask(wallet, 'transactions', features['solana:signTransaction']?.signTransaction(input));
      signed.push({ ...unsigned, ...getTransactionDecoder().decode(output.signedTransaction) });
    }
    return signed as unknown as Awaited<ReturnType<SignTransactions>>;
  };

  return {
    address,
    modifyAndSignTransactions,
    async signText(text) {
      const signed = await askForText(text);
      if (isReadableForm(signed.message, text, address)) return signed;
      throw new BallastError('SignedMessageMismatch', `${wallet.name} changed the message before signing it`);
    },
  };
}

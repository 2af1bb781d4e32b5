// Signing with a Wallet Standard wallet.
import {
  type Address,
  address as toAddress,
  getPublicKeyFromAddress,
  getTransactionDecoder,
  getTransactionEncoder,
  type SignatureBytes,
  type TransactionModifyingSigner,
  verifySignature,
} from '@solana/kit';
import type {
  SolanaSignMessageFeature,
  SolanaSignOffchainMessageFeature,
  SolanaSignTransactionFeature,
} from '@solana/wallet-standard-features';
import type { IdentifierString, Wallet, WalletAccount } from '@wallet-standard/base';
import { concat, utf8 } from './bytes.js';
import { BallastError, toBallastError } from './errors.js';
import { envelope, isReadableForm, readableForms } from './order/message.js';
import type { MessageSigner, SignedMessage, VersionedSigner } from './signer.js';

type Features = Partial<SolanaSignMessageFeature & SolanaSignOffchainMessageFeature & SolanaSignTransactionFeature>;
type SignTransactions = TransactionModifyingSigner['modifyAndSignTransactions'];

export interface WalletOptions {
  /** Such as 'solana:mainnet'. The wallet simulates transactions there. */
  chain?: IdentifierString;
  /** Bare text unless given, if the wallet can sign that. A wallet wraps it for a hardware device by itself. */
  form?: 'text' | 'envelope';
}

/** The wallet's answers to one request, of which there is at least one. */
async function ask<Output>(wallet: Wallet, what: string, asked?: Promise<readonly Output[]>) {
  if (!asked) throw new BallastError('WalletUnsupported', `${wallet.name} cannot sign ${what}`);
  const [first, ...rest] = await asked.catch((error: unknown) => Promise.reject(toBallastError(error)));
  if (!first) throw new BallastError('Rejected', `${wallet.name} returned no signature`);
  return [first, ...rest] as const;
}

/** The form of the text that the signature is of. A wallet may wrap the text unasked, and misreport what it signed. */
async function verifiedForm(text: string, signer: Address, { message, signature }: SignedMessage) {
  const claimed = isReadableForm(message, text, signer) ? [message] : [];
  const key = await getPublicKeyFromAddress(signer).catch(() => null);
  for (const form of [...claimed, ...(key ? readableForms(text, signer) : [])]) {
    // A browser without Ed25519 can only take the wallet's word.
    if (!key || (await verifySignature(key, signature as SignatureBytes, form))) return { message: form, signature };
  }
  return null;
}

/** Signs transactions and readable orders with one account of a connected wallet. */
export function walletSigner(
  wallet: Wallet,
  account: WalletAccount,
  { chain, form = 'text' }: WalletOptions = {},
): TransactionModifyingSigner & MessageSigner & VersionedSigner {
  const [address, features] = [toAddress(account.address), wallet.features as Features];
  let handsEnvelope = form === 'envelope';

  async function askForTexts(texts: string[]): Promise<SignedMessage[]> {
    const [plain, offchain] = [features['solana:signMessage'], features['solana:signOffchainMessage']];
    const signsPlain = plain && account.features.includes('solana:signMessage');
    if (offchain?.supportedMessageVersions.includes(1) && (handsEnvelope || !signsPlain)) {
      const terms = { messageVersion: 1, account, requiredSigners: [account.publicKey] } as const;
      const inputs = texts.map((message) => ({ ...terms, message }));
      const outputs = await ask(wallet, 'messages', offchain.signOffchainMessage(...inputs));
      return outputs.map((one) => ({ message: concat(one.signedOffchainMessage), signature: concat(one.signature) }));
    }
    // An envelope is for a wallet that hands its device the bytes as they are, and devices know version 0.
    const messages = texts.map((text) => (handsEnvelope ? envelope(text, address, 0) : utf8(text)));
    const outputs = await ask(
      wallet,
      'messages',
      plain?.signMessage(...messages.map((message) => ({ account, message }))),
    );
    return outputs.map(({ signedMessage, signature }) => ({
      message: concat(signedMessage ?? []),
      signature: concat(signature),
    }));
  }

  async function signTexts(texts: string[]): Promise<SignedMessage[]> {
    const signed: SignedMessage[] = [];
    // A wallet may answer only the first of several, and is then asked for the rest.
    while (signed.length < texts.length) signed.push(...(await askForTexts(texts.slice(signed.length))));
    const verified = await Promise.all(
      texts.map((text, at) => verifiedForm(text, address, signed[at] as SignedMessage)),
    );
    if (verified.every((one) => one !== null)) return verified;
    if (!handsEnvelope)
      throw new BallastError('SignedMessageMismatch', `${wallet.name} changed the message before signing it`);
    // It has put its own envelope round ours.
    handsEnvelope = false;
    return signTexts(texts);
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
    transactionVersions: features['solana:signTransaction']?.supportedTransactionVersions,
    modifyAndSignTransactions,
    signTexts,
    signText: async (text) => (await signTexts([text]))[0] as SignedMessage,
  };
}

// Having a wallet sign a quote's transaction in the time that the quote allows.
import * as kit from '@solana/kit';
import type * as api from '../api/index.js';
import { sameBytes } from '../bytes.js';
import { BallastError, toBallastError } from '../errors.js';
import { outline } from '../send/changes.js';
import { signsVersion } from '../signer.js';

/** A signer that hands its signature back instead of sending the transaction. */
export type QuoteSigner = kit.TransactionPartialSigner | kit.TransactionModifyingSigner;
/** Throws unless the quote, and the transaction that the relayer wrote for it, are what the caller wants. */
export type QuoteCheck = (quote: api.Quote, transaction: kit.Transaction) => void | Promise<void>;

interface Quoter {
  quote(request: api.QuoteRequest): Promise<api.Quote>;
  submitQuote(transaction: string): Promise<{ signature: kit.Signature; confirmed: boolean }>;
}

const PROMPTS = 3;
const OTHER_WAY = 'Close with a reduce-only order instead, or sign with a delegate key';

async function sign(signer: QuoteSigner, built: kit.Transaction): Promise<kit.Transaction> {
  const { version, programs } = outline(built);
  if (!signsVersion(signer, version)) {
    throw new BallastError(
      'WalletUnsupported',
      `The wallet cannot sign this quote's version ${version} transaction. ${OTHER_WAY}`,
    );
  }
  const signed = await kit.partiallySignTransactionWithSigners([signer], built);
  if (sameBytes(signed.messageBytes, built.messageBytes)) return signed;
  const added = outline(signed).programs.find((program) => !programs.includes(program));
  const change = added ? `added an instruction for the program ${added}` : 'changed the transaction';
  throw new BallastError(
    'TransactionChanged',
    `The wallet ${change}, and a relayer co-signs only what it built. ${OTHER_WAY}`,
  );
}

async function submit(relayer: Quoter, signed: kit.Transaction): Promise<kit.Signature> {
  const signature = kit.getSignatureFromTransaction(signed);
  try {
    if ((await relayer.submitQuote(kit.getBase64EncodedWireTransaction(signed))).confirmed) return signature;
  } catch (error) {
    if (toBallastError(error).code !== 'RelayerUnreachable') throw error;
  }
  const words = `The relayer does not say what became of transaction ${signature}. Check it before trying again`;
  throw new BallastError('OutcomeUnknown', words, { signature });
}

export async function tradeQuoted(relayer: Quoter, signer: QuoteSigner, request: api.QuoteRequest, check: QuoteCheck) {
  for (let prompts = 0; prompts < PROMPTS; prompts++) {
    const [askedAt, quote] = [Date.now(), await relayer.quote(request)];
    const built = kit.getTransactionDecoder().decode(kit.getBase64Encoder().encode(quote.transaction));
    await check(quote, built);
    const signed = await sign(signer, built);
    // A late signature is dropped here. The relayer never sees it, so it cannot land beside the next.
    if (Date.now() < askedAt + quote.valid_for * 1000) return submit(relayer, signed);
  }
  throw new BallastError(
    'TransactionExpired',
    `The quote lapsed ${PROMPTS} times before it was approved. Nothing was sent`,
  );
}

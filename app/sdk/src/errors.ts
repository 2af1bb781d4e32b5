import * as kit from '@solana/kit';
import { BALLAST_ERROR_NAMES, getBallastErrorMessage } from './generated/index.js';

type ProgramErrorNumber = keyof typeof BALLAST_ERROR_NAMES;
export type ProgramErrorName = (typeof BALLAST_ERROR_NAMES)[ProgramErrorNumber];

/** A refusal in plain words. `code` is the program's, the relayer's or the SDK's name for its cause. */
export class BallastError extends Error {
  override readonly name = 'BallastError';
  /** Of the transaction to look up, when its outcome is unknown. */
  readonly signature?: kit.Signature;

  constructor(
    readonly code: ProgramErrorName | (string & {}),
    message: string,
    options?: ErrorOptions & { signature?: kit.Signature },
  ) {
    super(message, options);
    this.signature = options?.signature;
  }
}

/** The program's error with this number, as a failed transaction or an `OrderSkipped` event gives it. */
export function programError(number: number, options?: ErrorOptions): BallastError {
  if (!(number in BALLAST_ERROR_NAMES)) {
    return new BallastError('ProgramError', `A program refused the transaction with error ${number}`, options);
  }
  const known = number as ProgramErrorNumber;
  return new BallastError(BALLAST_ERROR_NAMES[known], getBallastErrorMessage(known), options);
}

const NO_SOL = ['InsufficientSol', 'The wallet has too little SOL to pay for fees and rent'] as const;
const NO_TOKENS = ['InsufficientTokens', 'The wallet holds fewer tokens than that'] as const;
const EXPIRED = ['TransactionExpired', 'The transaction expired before it reached the chain. Try again'] as const;

const SOLANA_ERRORS: Partial<Record<number, readonly [code: string, message: string]>> = {
  [kit.SOLANA_ERROR__TRANSACTION_ERROR__ACCOUNT_NOT_FOUND]: NO_SOL,
  [kit.SOLANA_ERROR__TRANSACTION_ERROR__INSUFFICIENT_FUNDS_FOR_FEE]: NO_SOL,
  [kit.SOLANA_ERROR__TRANSACTION_ERROR__INSUFFICIENT_FUNDS_FOR_RENT]: NO_SOL,
  [kit.SOLANA_ERROR__TRANSACTION_ERROR__BLOCKHASH_NOT_FOUND]: EXPIRED,
  [kit.SOLANA_ERROR__BLOCK_HEIGHT_EXCEEDED]: EXPIRED,
  [kit.SOLANA_ERROR__RPC__TRANSPORT_HTTP_ERROR]: ['ChainUnavailable', 'The RPC node refused the request'],
};

/** The error, then what caused it, and so on. */
function causes(error: unknown): unknown[] {
  return error instanceof Error && error.cause !== undefined ? [error, ...causes(error.cause)] : [error];
}

/** The token program, the system program and Anchor share small error numbers, so only their logs tell them apart. */
function fromLogs(errors: kit.SolanaError[], options: ErrorOptions): BallastError | undefined {
  const logs = errors.flatMap(({ context }) => ('logs' in context ? (context.logs ?? []) : [])).join('\n');
  if (logs.includes('insufficient lamports')) return new BallastError(...NO_SOL, options);
  if (logs.includes('Error: insufficient funds')) return new BallastError(...NO_TOKENS, options);
  const [, code, message] = /Error Code: (\w+)\. Error Number: \d+\. Error Message: (.*)\./.exec(logs) ?? [];
  return code && message ? new BallastError(code, message, options) : undefined;
}

/** Names the cause of any failure of the SDK, the program, an RPC node, a wallet or a relayer. */
export function toBallastError(error: unknown): BallastError {
  if (error instanceof BallastError) return error;
  const options = { cause: error };
  const solana = causes(error).filter((cause) => kit.isSolanaError(cause));
  const custom = solana.find((cause) => kit.isSolanaError(cause, kit.SOLANA_ERROR__INSTRUCTION_ERROR__CUSTOM))?.context
    .code;
  if (custom !== undefined) {
    const number = Number(custom);
    return (number in BALLAST_ERROR_NAMES ? undefined : fromLogs(solana, options)) ?? programError(number, options);
  }
  const known = solana.map(({ context }) => SOLANA_ERRORS[context.__code]).find(Boolean);
  if (known) return new BallastError(...known, options);

  const { code, message } = (solana.at(-1) ?? error ?? {}) as { code?: unknown; message?: unknown };
  const text = typeof message === 'string' ? message : String(error);
  if (code === 4001 || /user (rejected|denied|declined|cancel)/i.test(text)) {
    return new BallastError('Rejected', 'The request was rejected in the wallet', options);
  }
  if (error instanceof TypeError && /fetch|load failed/i.test(text)) {
    return new BallastError('ChainUnavailable', 'The RPC node cannot be reached', options);
  }
  return new BallastError('Unknown', text, options);
}

/** A sentence to show to a person. */
export function explain(error: unknown): string {
  return toBallastError(error).message;
}

// A client of an RPC node whose errors hold no part of its URL but the origin. The rest is often an API key.
import * as kit from '@solana/kit';
import { utf8 } from './bytes.js';
import { BallastError } from './errors.js';

export type Rpc = kit.Rpc<
  kit.GetBlockHeightApi &
    kit.GetGenesisHashApi &
    kit.GetLatestBlockhashApi &
    kit.GetMultipleAccountsApi &
    kit.GetProgramAccountsApi &
    kit.GetSignatureStatusesApi &
    kit.SendTransactionApi
>;

/** A shorter part, such as `v1`, is no key, and hiding it would garble a node's words. */
const SHORTEST_SECRET = 6;

function parsed(text: string): URL {
  const page = (globalThis as { location?: { href: string } }).location?.href;
  const url = URL.canParse(text, page) ? new URL(text, page) : null;
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw new BallastError('InvalidUrl', "An RPC node's URL starts with http:// or https://, and then names a host");
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Longest first, so that none is left half hidden. */
function secretsOf({ username, password, pathname, search }: URL): string[] {
  const parts = [username, password, ...`${pathname}${search}`.split(/[/?&=]/)];
  const long = parts.flatMap((part) => [part, unescaped(part)]).filter(({ length }) => length >= SHORTEST_SECRET);
  const whole = [`${pathname}${search}`, search].filter(({ length }) => length > 1);
  return [...whole, ...long].sort((first, second) => second.length - first.length);
}

function withoutSecrets(value: unknown, secrets: string[]): unknown {
  if (typeof value === 'string') return secrets.reduce((text, secret) => text.replaceAll(secret, '…'), value);
  if (Array.isArray(value)) return value.map((item) => withoutSecrets(item, secrets));
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, withoutSecrets(item, secrets)]));
}

/** The original is dropped, since `fetch` and a response's headers may both repeat the URL. */
function failure(error: unknown, origin: string): Error {
  if (kit.isSolanaError(error, kit.SOLANA_ERROR__RPC__TRANSPORT_HTTP_ERROR)) {
    const { statusCode } = error.context;
    return new kit.SolanaError(error.context.__code, { statusCode, headers: new Headers(), message: origin });
  }
  if (error instanceof SyntaxError) {
    return new BallastError('ChainUnavailable', `${origin} did not answer like an RPC node`);
  }
  const code = (error as { cause?: { code?: unknown } } | null)?.cause?.code;
  const cause = new Error(typeof code === 'string' ? `${code} at ${origin}` : `No answer from ${origin}`);
  return new BallastError('ChainUnavailable', 'The RPC node cannot be reached', { cause });
}

export function createRpc(text: string): Rpc {
  const url = parsed(text);
  const secrets = secretsOf(url);
  // `fetch` refuses a URL with credentials.
  const login = utf8(`${unescaped(url.username)}:${unescaped(url.password)}`);
  const headers = login.length > 1 ? { authorization: `Basic ${kit.getBase64Decoder().decode(login)}` } : undefined;
  const transport = kit.createDefaultRpcTransport({ url: `${url.origin}${url.pathname}${url.search}`, headers });

  return kit.createSolanaRpcFromTransport(async <Response>(request: Parameters<kit.RpcTransport>[0]) => {
    const response = await transport<Response>(request).catch((error: unknown) => {
      throw request.signal?.aborted ? error : failure(error, url.origin);
    });
    const isRefusal = typeof response === 'object' && response !== null && 'error' in response;
    return isRefusal ? { ...response, error: withoutSecrets(response.error, secrets) } : response;
  });
}

// `anchor migrate` runs this: it brings the exchange to what the market file says. docs/deployment.md has the steps.
import type { AnchorProvider } from '@anchor-lang/core';
import { explain } from '@ballast/sdk';
import { deploy, MAX_FILE_BYTES } from '@ballast/sdk/deploy';
import { address, createKeyPairSignerFromBytes } from '@solana/kit';
import { createReadStream, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';

const ROOT = resolve(__dirname, '..');

/** An environment variable, which must look like `shape` if it is set. */
function setting(name: string, shape: RegExp, expected: string): string | undefined {
  const value = process.env[name]?.trim();
  if (value && !shape.test(value)) throw new Error(`${name} must be ${expected}, not ${JSON.stringify(value)}`);
  return value || undefined;
}

function declaredAddress(): string {
  const source = readFileSync(resolve(ROOT, 'programs/ballast/src/lib.rs'), 'utf8');
  return /^declare_id!\("(\w+)"\)/m.exec(source)?.[1] ?? '';
}

async function migrate({ connection, wallet }: AnchorProvider): Promise<void> {
  if (!wallet.payer) throw new Error("Anchor's wallet must be a keypair file");
  const name = process.env.BALLAST_MARKET_FILE || 'migrations/markets.toml';
  const bytes = await buffer(createReadStream(resolve(ROOT, name), { end: MAX_FILE_BYTES })).catch((error: unknown) => {
    throw new Error(`${name}: cannot be read: ${explain(error)}`);
  });
  const { exchange } = await deploy({
    rpc: connection.rpcEndpoint,
    programAddress: address(setting('BALLAST_PROGRAM_ID', /^\w{32,44}$/, 'an address') ?? declaredAddress()),
    exchange: Number(setting('BALLAST_EXCHANGE_ID', /^\d{1,4}$/, 'a number below 10000') ?? 0),
    computeUnitPrice: BigInt(setting('BALLAST_PRIORITY_FEE', /^\d{1,9}$/, 'a whole number of micro-lamports') ?? 0),
    launch: setting('BALLAST_LAUNCH', /^[01]$/, '1 or 0') === '1',
    authority: await createKeyPairSignerFromBytes(wallet.payer.secretKey),
    file: { name, bytes },
    report: console.log,
    warn: console.error,
  });
  if (!exchange.launched) console.log('Not launched yet. When all is right, run this again with BALLAST_LAUNCH=1');
}

// Anchor calls the module itself, and does not wait for it.
export = (provider: AnchorProvider): Promise<void> =>
  migrate(provider).catch((error: unknown) => {
    console.error(`error: ${explain(error)}`);
    process.exitCode = 1;
  });

// A bare local validator, and what the tests do to it before there is an exchange.
import { getCreateAccountInstruction } from '@solana-program/system';
import * as token from '@solana-program/token';
import { type Address, createSolanaRpc, type KeyPairSigner, lamports } from '@solana/kit';
import { CLOCK, clockTime, Connection } from '../../src/connection.js';
import { keyOf } from './keys.js';
import { BALLAST_BIN } from './paths.js';
import { freePort, type Running, start } from './process.js';

/** Its WebSocket takes the port after the free one, which may be in use. */
export async function startValidator(attempts = 5): Promise<{ url: string; stop: Running['stop'] }> {
  const port = await freePort();
  try {
    const { stop } = await start(BALLAST_BIN, ['validator', '--port', String(port)], /^Ready/);
    return { url: `http://127.0.0.1:${port}`, stop };
  } catch (error) {
    if (attempts === 1 || !/port/.test(String(error))) throw error;
    return startValidator(attempts - 1);
  }
}

export class Validator {
  readonly rpc: ReturnType<typeof createSolanaRpc<string>>;
  readonly connection: Connection;

  constructor(readonly url: string) {
    this.rpc = createSolanaRpc(url);
    this.connection = new Connection(url);
  }

  /** A key with 100 SOL. */
  async wallet(name: string): Promise<KeyPairSigner> {
    const key = await keyOf(name);
    await this.rpc.requestAirdrop(key.address, lamports(100_000_000_000n)).send();
    return key;
  }

  async now(): Promise<bigint> {
    return clockTime((await this.connection.accounts([CLOCK]))[0]);
  }

  async advance(seconds: number): Promise<void> {
    const params = [{ absoluteTimestamp: (Number(await this.now()) + seconds) * 1000 + 999 }];
    const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'surfnet_timeTravel', params });
    const response = await fetch(this.url, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
    const { error } = (await response.json()) as { error?: { message: string } };
    if (error) throw new Error(error.message);
  }

  /** The instruction that creates a rent-exempt account. */
  async createAccount(payer: KeyPairSigner, newAccount: KeyPairSigner, space: number, programAddress: Address) {
    const rent = await this.rpc.getMinimumBalanceForRentExemption(BigInt(space)).send();
    return getCreateAccountInstruction({ payer, newAccount, lamports: rent, space, programAddress });
  }

  async createMint(authority: KeyPairSigner, name: string, decimals: number): Promise<Address> {
    const mint = await keyOf(name);
    await this.connection.send(authority, [
      await this.createAccount(authority, mint, token.getMintSize(), token.TOKEN_PROGRAM_ADDRESS),
      token.getInitializeMint2Instruction({ mint: mint.address, decimals, mintAuthority: authority.address }),
    ]);
    return mint.address;
  }

  async mintTo(authority: KeyPairSigner, mint: Address, owner: Address, amount: bigint): Promise<void> {
    const [ata] = await token.findAssociatedTokenPda({ owner, mint, tokenProgram: token.TOKEN_PROGRAM_ADDRESS });
    await this.connection.send(authority, [
      token.getCreateAssociatedTokenIdempotentInstruction({ payer: authority, ata, owner, mint }),
      token.getMintToInstruction({ mint, token: ata, mintAuthority: authority, amount }),
    ]);
  }
}

// The Rust SDK's reader and planner of market files, run as WebAssembly. crates/deploy-wasm is the other side.
import * as kit from '@solana/kit';
import type { Address, Instruction, TransactionSigner } from '@solana/kit';
import { type Bytes, hex, utf8 } from '../bytes.js';
import type { RawAccount } from '../connection.js';
import { BallastError } from '../errors.js';
import { type Change, getChangeDecoder, getChangeEncoder } from '../generated/index.js';
import { readWasm } from '../wasm.js';

/** The planner refuses a larger file, so there is no need to read further. */
export const MAX_FILE_BYTES = 4 << 20;

export interface MarketFile {
  /** Stands for the file in errors. */
  name: string;
  bytes: Uint8Array;
}

/** The chain as it is: the exchange's accounts, if it exists, and mints. */
export interface Present {
  program: Address;
  exchangeId: number;
  now: bigint;
  accounts: (RawAccount & { address: Address })[];
}

/** An outdated proposal has lapsed, or would set something to other than what the file says. */
type Stage =
  | { stage: 'unannounced' }
  | { stage: 'waiting'; readyAt: number }
  | { stage: 'paused' }
  | { stage: 'ready' | 'outdated'; id: number };

export type Needed = Stage & { description: string; change: Change };

type Query = 'mints' | 'warnings' | 'create_exchange' | 'needed_changes' | 'apply_change';
type Exports = Record<Query, () => number> & { memory: WebAssembly.Memory; buffer(length: number): number };
type Answer<T> = { Ok: T } | { Err: { code: string; message: string } };

interface BuiltInstruction {
  accounts: { address: Address; signs: boolean; writable: boolean }[];
  data: string;
}

let compiled: WebAssembly.Module | undefined;

async function compile(module?: BufferSource): Promise<WebAssembly.Module> {
  // Bundlers recognise this expression, and ship the file.
  compiled ??= await WebAssembly.compile(module ?? (await readWasm(new URL('../../deploy.wasm', import.meta.url))));
  return compiled;
}

/** Call it with the bytes of `@ballast/sdk/deploy.wasm` only if your bundler does not ship that file. */
export async function loadPlanner(module: BufferSource): Promise<void> {
  await compile(module);
}

/** Bytes cross as hexadecimal. Times and ids are far below 2^53. */
function toJson(this: Record<string, unknown>, key: string, converted: unknown): unknown {
  // A `Buffer` has already turned itself into an object.
  const value = this[key];
  if (ArrayBuffer.isView(value)) return hex(value as Uint8Array);
  return typeof value === 'bigint' ? Number(value) : converted;
}

const fromHex = (digits: string): Bytes => kit.getBase16Encoder().encode(digits);

async function ask<T>(query: Query, input: object): Promise<T> {
  // An instance's memory never shrinks, so each query has its own.
  const exports = (await WebAssembly.instantiate(await compile())).exports as unknown as Exports;
  const shared = (length: number) => {
    const start = exports.buffer(length);
    return new Uint8Array(exports.memory.buffer, start, length);
  };
  const json = utf8(JSON.stringify(input, toJson));
  shared(json.length).set(json);
  const answer = JSON.parse(new TextDecoder().decode(shared(exports[query]()))) as Answer<T>;
  if ('Err' in answer) throw new BallastError(answer.Err.code, answer.Err.message);
  return answer.Ok;
}

async function askForInstruction(
  query: Query,
  present: Present,
  signer: TransactionSigner,
  input: object,
): Promise<Instruction> {
  const built = await ask<BuiltInstruction>(query, { present, authority: signer.address, ...input });
  const accounts = built.accounts.map(({ address, signs, writable }) => {
    const role = writable ? kit.AccountRole.WRITABLE : kit.AccountRole.READONLY;
    return signs ? { address, role: kit.upgradeRoleToSigner(role), signer } : { address, role };
  });
  return { programAddress: present.program, accounts, data: fromHex(built.data) };
}

/** The mints that a file names. It makes every check that needs no chain. */
export function mintsOf(file: MarketFile): Promise<Address[]> {
  return ask('mints', file);
}

/** What is unsafe in a file, one printable line each. It needs no chain. */
export function warningsOf(file: MarketFile, now = BigInt(Date.now()) / 1000n): Promise<string[]> {
  return ask('warnings', { file, now });
}

/** The proposals to cancel, then each change that is needed and how far it has come. */
export async function neededChanges(present: Present, file: MarketFile): Promise<Needed[]> {
  const needed = await ask<(Stage & { description: string; change: string })[]>('needed_changes', { present, file });
  return needed.map((one) => ({ ...one, change: getChangeDecoder().decode(fromHex(one.change)) }));
}

/** Creates a file's exchange, if the whole file could then be applied. `deployment` is the cluster's genesis hash. */
export function creatingInstruction(
  present: Present,
  authority: TransactionSigner,
  file: MarketFile,
  deployment: Bytes,
): Promise<Instruction> {
  return askForInstruction('create_exchange', present, authority, { file, deployment });
}

/** Applies proposal `id`, which holds `change`. */
export function applyingInstruction(
  present: Present,
  authority: TransactionSigner,
  id: bigint,
  change: Change,
): Promise<Instruction> {
  return askForInstruction('apply_change', present, authority, { id, change: getChangeEncoder().encode(change) });
}

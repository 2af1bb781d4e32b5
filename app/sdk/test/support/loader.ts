// Deploying and upgrading through the upgradeable loader, with the instructions that `solana program deploy` sends.
import { SYSTEM_PROGRAM_ADDRESS } from '@solana-program/system';
import {
  AccountRole,
  type Address,
  generateKeyPairSigner,
  getU32Encoder,
  getU64Encoder,
  type Instruction,
  type KeyPairSigner,
} from '@solana/kit';
import { setTimeout as sleep } from 'node:timers/promises';
import { Addresses, UPGRADEABLE_LOADER } from '../../src/addresses.js';
import { concat } from '../../src/bytes.js';
import { CLOCK } from '../../src/connection.js';
import type { Validator } from './validator.js';

const Step = { InitializeBuffer: 0, Write: 1, Deploy: 2, Upgrade: 3 } as const;
const RENT = 'SysvarRent111111111111111111111111111111111' as Address;
const BUFFER_HEADER = 37;
const PROGRAM_ACCOUNT = 36;
/** The loader reads at most 1,232 bytes an instruction, and three of those fit a version 1 transaction. */
const CHUNK = 1_200;
const CHUNKS_A_TRANSACTION = 3;
const SENDERS = 8;
const ROOM_TO_GROW = 16 * 1024;

const [u32, u64] = [getU32Encoder(), getU64Encoder()];
const read = (address: Address) => ({ address, role: AccountRole.READONLY });
const write = (address: Address) => ({ address, role: AccountRole.WRITABLE });
const sign = (signer: KeyPairSigner) => ({ address: signer.address, role: AccountRole.WRITABLE_SIGNER, signer });

function loader(step: number, accounts: Instruction['accounts'], ...data: ArrayLike<number>[]): Instruction {
  return { programAddress: UPGRADEABLE_LOADER, accounts, data: concat(u32.encode(step), ...data) };
}

async function writeBuffer(validator: Validator, authority: KeyPairSigner, bytecode: Uint8Array): Promise<Address> {
  const buffer = await generateKeyPairSigner();
  await validator.connection.send(authority, [
    await validator.createAccount(authority, buffer, BUFFER_HEADER + bytecode.length, UPGRADEABLE_LOADER),
    loader(Step.InitializeBuffer, [write(buffer.address), read(authority.address)]),
  ]);
  const writes: Instruction[] = [];
  for (let offset = 0; offset < bytecode.length; offset += CHUNK) {
    const chunk = bytecode.subarray(offset, offset + CHUNK);
    writes.push(
      loader(Step.Write, [write(buffer.address), sign(authority)], u32.encode(offset), u64.encode(chunk.length), chunk),
    );
  }
  const sender = async () => {
    while (writes.length > 0)
      await validator.connection.send(authority, writes.splice(0, CHUNKS_A_TRANSACTION), { version: 1 });
  };
  await Promise.all(Array.from({ length: SENDERS }, sender));
  return buffer.address;
}

/** New bytecode runs from the slot after the one in which it arrived. */
async function nextSlot({ rpc }: Validator): Promise<void> {
  const arrived = await rpc.getSlot({ commitment: 'processed' }).send();
  while ((await rpc.getSlot({ commitment: 'confirmed' }).send()) <= arrived) await sleep(50);
}

export async function deployProgram(
  validator: Validator,
  authority: KeyPairSigner,
  program: KeyPairSigner,
  bytecode: Uint8Array,
): Promise<void> {
  const [buffer, data] = [
    await writeBuffer(validator, authority, bytecode),
    await new Addresses(program.address).programData(),
  ];
  const accounts = [
    sign(authority),
    ...[data, program.address, buffer].map(write),
    ...[RENT, CLOCK, SYSTEM_PROGRAM_ADDRESS].map(read),
    sign(authority),
  ];
  await validator.connection.send(authority, [
    await validator.createAccount(authority, program, PROGRAM_ACCOUNT, UPGRADEABLE_LOADER),
    loader(Step.Deploy, accounts, u64.encode(bytecode.length + ROOM_TO_GROW)),
  ]);
  await nextSlot(validator);
}

export async function upgradeProgram(
  validator: Validator,
  authority: KeyPairSigner,
  program: Address,
  bytecode: Uint8Array,
): Promise<void> {
  const [buffer, data] = [
    await writeBuffer(validator, authority, bytecode),
    await new Addresses(program).programData(),
  ];
  const accounts = [...[data, program, buffer, authority.address].map(write), read(RENT), read(CLOCK), sign(authority)];
  await validator.connection.send(authority, [loader(Step.Upgrade, accounts)]);
  await nextSlot(validator);
}

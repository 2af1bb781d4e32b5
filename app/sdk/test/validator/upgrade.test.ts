import { expect, test } from 'vitest';
import { concat } from '../../src/bytes.js';
import { upgradeProgram } from '../support/loader.js';
import { bytecodeFor } from '../support/other-address.js';
import { admin, positionsOf, programAddress, validator, World } from '../support/world.js';

const SOL = { market: 'SOL-PERP', size: '10', price: '140' };
/** The loader's program data starts with a tag, a slot and an optional key. */
const BYTECODE_AT = 45;

async function everyAccount() {
  const accounts = await validator.rpc.getProgramAccounts(programAddress, { encoding: 'base64' }).send();
  return new Map(accounts.map(({ pubkey, account }) => [pubkey, account]));
}

test('an upgrade keeps every account, and an order signed before it fills after it', async () => {
  const world = await World.create(6);
  const alice = await world.trader('holder', '1000');
  await world.fill(alice, { ...SOL, side: 'buy', isolated: true });
  const closing = await alice.signOrder({ ...SOL, side: 'sell', isolated: true, reduceOnly: true });
  const before = await everyAccount();

  // The same code, with a tail that the loader ignores and the test can find.
  const next = concat(await bytecodeFor(programAddress), [1, 2, 3, 4]);
  await upgradeProgram(validator, admin, programAddress, next);
  const [deployed] = await validator.connection.accounts([await world.ballast.addresses.programData()]);
  expect([...(deployed?.data.slice(BYTECODE_AT + next.length - 4, BYTECODE_AT + next.length) ?? [])]).toEqual([
    1, 2, 3, 4,
  ]);
  expect(await everyAccount()).toEqual(before);
  expect([...before.keys()]).toContain(alice.address);

  await world.match(closing, [await world.maker.signOrder({ ...SOL, side: 'buy' })]);
  expect(await positionsOf(alice)).toEqual([]);
  await alice.withdraw(world.ballast.parseAmount('998.6'));
  expect((await alice.fetch())?.cross.value).toBe(0n);
});

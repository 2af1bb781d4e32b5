// Sets an exchange up from its market file, and keeps it in step with that file.
import { getAddressDecoder, getBase58Encoder, type TransactionSigner } from '@solana/kit';
import { Addresses } from '../addresses.js';
import { Ballast, type ConnectOptions } from '../ballast.js';
import { CLOCK, clockTime, Connection } from '../connection.js';
import { BallastError } from '../errors.js';
import * as chain from '../generated/index.js';
import { applyChange, cancelChange, proposeChange } from './changes.js';
import { creatingInstruction, type MarketFile, mintsOf, type Needed, neededChanges, warningsOf } from './planner.js';
import { readAccounts, readPresent } from './present.js';

export { applyChange, cancelChange, proposeChange, warningsOf };
export { loadPlanner, MAX_FILE_BYTES } from './planner.js';

export interface DeployOptions extends ConnectOptions {
  /** The exchange's id. 0 unless given. */
  exchange?: number;
  /** The exchange's authority. To create it, the program's upgrade authority. */
  authority: TransactionSigner;
  file: MarketFile;
  /** Opens the exchange to money once it is set up. From then on every change waits out the timelock. */
  launch?: boolean;
  /** Hears of each step, in a sentence. */
  report?: (step: string) => void;
  /** Hears what is unsafe in the file, before anything is sent. A warning stops nothing. */
  warn?: (warning: string) => void;
}

/** The loader's program data starts with a tag, a slot and an optional key. */
const UPGRADE_AUTHORITY_AT = 12;

const dateOf = (seconds: number): string => new Date(seconds * 1000).toISOString().replace('.000', '');

async function createExchange(
  connection: Connection,
  addresses: Addresses,
  id: number,
  authority: TransactionSigner,
  file: MarketFile,
) {
  const [deployed, clock] = await connection.accounts([await addresses.programData(), CLOCK]);
  if (!deployed)
    throw new BallastError('UnknownProgram', `Program ${addresses.program} is not deployed on this cluster`);
  const upgrader = deployed.data[UPGRADE_AUTHORITY_AT]
    ? getAddressDecoder().decode(deployed.data, UPGRADE_AUTHORITY_AT + 1)
    : 'nobody';
  if (upgrader !== authority.address) {
    throw new BallastError(
      'Unauthorized',
      `Only the program's upgrade authority, ${upgrader}, can create an exchange, not ${authority.address}`,
    );
  }
  const accounts = await readAccounts(connection, await mintsOf(file));
  const present = { program: addresses.program, exchangeId: id, now: clockTime(clock), accounts };
  const deployment = getBase58Encoder().encode(await connection.rpc.getGenesisHash().send());
  await connection.send(authority, [await creatingInstruction(present, authority, file, deployment)]);
}

/** Takes one change a step further, and says what it did. */
async function advance(ballast: Ballast, authority: TransactionSigner, needed: Needed): Promise<string> {
  const [{ change, description }, { launched, proposalCount, timelock }] = [needed, ballast.exchange];
  if (needed.stage === 'waiting') return `Waiting until ${dateOf(needed.readyAt)}: ${description}`;
  if (needed.stage === 'paused') return `Waiting for trading and withdrawals to resume: ${description}`;
  if (needed.stage === 'outdated') {
    await ballast.send(authority, [await cancelChange(ballast, authority, BigInt(needed.id))]);
    return `Cancelled: ${description}`;
  }
  const instructions = needed.stage === 'unannounced' ? [await proposeChange(ballast, authority, change)] : [];
  const applies = needed.stage !== 'unannounced' || !launched;
  if (applies)
    instructions.push(
      await applyChange(ballast, authority, 'id' in needed ? BigInt(needed.id) : proposalCount, change),
    );
  await ballast.send(authority, instructions);
  return applies ? `Applied: ${description}` : `Announced, to be applied in ${timelock} seconds: ${description}`;
}

/** Brings the exchange as near to the file as its timelock allows. Running it again, after any failure too, is safe. */
export async function deploy({
  authority,
  file,
  launch,
  report = () => undefined,
  warn,
  ...options
}: DeployOptions): Promise<Ballast> {
  const { rpc, programAddress, exchange: id = 0, ...sending } = options;
  const [connection, addresses] = [new Connection(rpc, sending), new Addresses(programAddress)];
  const mints = await mintsOf(file);

  const address = await addresses.exchange(id);
  const [exists, clock] = await connection.accounts([address, CLOCK]);
  if (warn) for (const warning of await warningsOf(file, clockTime(clock))) warn(warning);
  if (!exists) {
    await createExchange(connection, addresses, id, authority, file);
    report(`Created exchange ${id} at ${address}`);
  }
  const ballast = await Ballast.connect(options);
  const needed = await neededChanges(await readPresent(ballast, mints), file);
  const launches = launch === true && !ballast.exchange.launched;
  if (
    (launches || needed.some(({ stage }) => stage !== 'waiting' && stage !== 'paused')) &&
    ballast.exchange.authority !== authority.address
  ) {
    throw new BallastError(
      'Unauthorized',
      `The exchange's authority is ${ballast.exchange.authority}, not ${authority.address}`,
    );
  }
  for (const change of needed) {
    const failed = (cause: BallastError) =>
      new BallastError(cause.code, `Could not ${change.description}: ${cause.message}`, { cause });
    report(await advance(ballast, authority, change).catch((cause: BallastError) => Promise.reject(failed(cause))));
    await ballast.refresh();
  }
  if (exists && needed.length === 0) report(`The exchange matches ${file.name}`);
  if (launches) {
    await ballast.send(authority, [
      chain.getLaunchExchangeInstruction({ signer: authority, exchange: address }, ballast.program),
    ]);
    await ballast.refresh();
    report('Launched: deposits are open, and changes now wait out the timelock');
  }
  return ballast;
}

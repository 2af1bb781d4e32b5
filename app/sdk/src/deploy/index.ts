// Sets an exchange up from its market file, and keeps it in step with that file.
import { type Address, getAddressDecoder, getBase58Encoder, type TransactionSigner } from '@solana/kit';
import { Addresses, NOBODY } from '../addresses.js';
import { Ballast, type ConnectOptions } from '../ballast.js';
import { CLOCK, clockTime, Connection } from '../connection.js';
import { Engine } from '../engine.js';
import { BallastError } from '../errors.js';
import * as chain from '../generated/index.js';
import { applyChange, cancelChange, fetchMint, proposeChange } from './changes.js';
import { type MarketFile, readMarketFile } from './market-file.js';
import { type Needed, neededChanges, type Present } from './plan.js';

export { applyChange, cancelChange, proposeChange };
export { MAX_FILE_BYTES } from './text.js';

export interface DeployOptions extends ConnectOptions {
  /** The exchange's id. 0 unless given. */
  exchange?: number;
  /** The exchange's authority. To create it, the program's upgrade authority. */
  authority: TransactionSigner;
  /** `name` stands for the file in errors. */
  file: { name: string; bytes: Uint8Array };
  /** Opens the exchange to money once it is set up. From then on every change waits out the timelock. */
  launch?: boolean;
  /** Hears of each step, in a sentence. */
  report?: (step: string) => void;
}

/** The loader's program data starts with a tag, a slot and an optional key. */
const UPGRADE_AUTHORITY_AT = 12;

const dateOf = (seconds: bigint): string => new Date(Number(seconds) * 1000).toISOString().replace('.000', '');

async function createExchange(
  connection: Connection,
  addresses: Addresses,
  id: number,
  authority: TransactionSigner,
  file: MarketFile,
) {
  const [programData, exchange] = [await addresses.programData(), await addresses.exchange(id)];
  const [deployed, clock] = await connection.accounts([programData, CLOCK]);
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
  // The quote mint is for good, so nothing is created from a file that cannot be applied.
  const { quoteMint: mint, guardian, timelock, allowPermanentDelegate } = file;
  const created = {
    launched: 0,
    paused: 0,
    exitsOpenSince: 0n,
    authority: authority.address,
    nominee: NOBODY,
    guardian,
    timelock,
    quote: { mint },
  };
  neededChanges(file, {
    exchange: created,
    markets: [],
    assets: [],
    roles: new Map(),
    proposals: [],
    now: clockTime(clock),
  });

  const deployment = getBase58Encoder().encode(await connection.rpc.getGenesisHash().send());
  const setup = { id, authority: authority.address, guardian, timelock, deployment, allowPermanentDelegate };
  const tokens = {
    mint,
    vault: await addresses.vault(exchange),
    tokenProgram: (await fetchMint(connection, mint))?.tokenProgram,
  };
  const accounts = { upgradeAuthority: authority, program: addresses.program, programData, exchange, ...tokens };
  await connection.send(authority, [
    chain.getCreateExchangeInstruction({ ...accounts, ...setup }, { programAddress: addresses.program }),
  ]);
}

async function readPresent(ballast: Ballast): Promise<Present> {
  const { connection, addresses, exchange, markets, assets, now } = ballast;
  const own = <T extends { exchange: Address }>(found: [Address, T][]) =>
    found.map(([, account]) => account).filter((account) => account.exchange === exchange.address);
  const roles = own(
    await connection.programAccounts(addresses.program, chain.ROLE_DISCRIMINATOR, chain.getRoleDecoder()),
  );
  const proposals = own(
    await connection.programAccounts(addresses.program, chain.PROPOSAL_DISCRIMINATOR, chain.getProposalDecoder()),
  );
  proposals.sort((first, second) => Number(first.id - second.id));
  return { exchange, markets, assets, now, proposals, roles: new Map(roles.map((role) => [role.wallet, role.roles])) };
}

/** Takes one change a step further, and says what it did. */
async function advance(ballast: Ballast, authority: TransactionSigner, needed: Needed): Promise<string> {
  const [{ change, description }, { launched, proposalCount, timelock }] = [needed, ballast.exchange];
  if (needed.stage === 'waiting') return `Waiting until ${dateOf(needed.readyAt)}: ${description}`;
  if (needed.stage === 'paused') return `Waiting for trading and withdrawals to resume: ${description}`;
  if (needed.stage === 'outdated') {
    await ballast.send(authority, [await cancelChange(ballast, authority, needed.id)]);
    return `Cancelled: ${description}`;
  }
  const instructions = needed.stage === 'unannounced' ? [await proposeChange(ballast, authority, change)] : [];
  const applies = needed.stage !== 'unannounced' || !launched;
  if (applies)
    instructions.push(await applyChange(ballast, authority, 'id' in needed ? needed.id : proposalCount, change));
  await ballast.send(authority, instructions);
  return applies ? `Applied: ${description}` : `Announced, to be applied in ${timelock} seconds: ${description}`;
}

/** Brings the exchange as near to the file as its timelock allows. Running it again, after any failure too, is safe. */
export async function deploy({
  authority,
  file: source,
  launch,
  report = () => undefined,
  ...options
}: DeployOptions): Promise<Ballast> {
  const { rpc, programAddress, exchange: id = 0, ...sending } = options;
  const [connection, addresses] = [new Connection(rpc, sending), new Addresses(programAddress)];
  const decimalsOf = async (mint: Address) => (await fetchMint(connection, mint))?.decimals ?? null;
  const file = await readMarketFile(await Engine.load(), source, decimalsOf);

  const address = await addresses.exchange(id);
  const [exists] = await connection.accounts([address]);
  if (!exists) {
    await createExchange(connection, addresses, id, authority, file);
    report(`Created exchange ${id} at ${address}`);
  }
  const ballast = await Ballast.connect(options);
  const needed = neededChanges(file, await readPresent(ballast));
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
  if (exists && needed.length === 0) report(`The exchange matches ${source.name}`);
  if (launches) {
    await ballast.send(authority, [
      chain.getLaunchExchangeInstruction({ signer: authority, exchange: address }, ballast.program),
    ]);
    await ballast.refresh();
    report('Launched: deposits are open, and changes now wait out the timelock');
  }
  return ballast;
}

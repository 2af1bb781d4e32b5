import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { utf8 } from '../../src/bytes.js';
import { applyChange, deploy, proposeChange, type DeployOptions } from '../../src/deploy/index.js';
import { type Change, getSetPauseInstruction } from '../../src/generated/index.js';
import { Addresses, Ballast, formatRate } from '../../src/index.js';
import { keyOf, secretOf } from '../support/keys.js';
import { BALLAST_BIN, ROOT } from '../support/paths.js';
import { admin, marketFile, programAddress, validator } from '../support/world.js';

const [HOUR, DAY] = [3_600, 86_400];
const scratch = mkdtempSync(join(tmpdir(), 'ballast-migrate-'));
const [wallet, file] = [join(scratch, 'id.json'), join(scratch, 'markets.toml')];
writeFileSync(wallet, JSON.stringify(await secretOf('admin')));
afterAll(() => rmSync(scratch, { recursive: true }));

/** What Anchor 1.2's `migrate` does: it writes a script into `.anchor`, and runs it there with `npm run ts-node`. */
async function anchorMigrate(text: string, settings: Record<string, string>) {
  const folder = join(ROOT, '.anchor');
  mkdirSync(folder, { recursive: true });
  writeFileSync(file, text);
  writeFileSync(
    join(folder, 'deploy.ts'),
    `import * as anchor from '@anchor-lang/core';
    const script = require(${JSON.stringify(join(ROOT, 'migrations/deploy.ts'))});
    script(new anchor.AnchorProvider(new anchor.web3.Connection('${validator.url}'), anchor.Wallet.local()));`,
  );
  const outside = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_/i.test(name)));
  const env = {
    ...outside,
    ANCHOR_WALLET: wallet,
    BALLAST_PROGRAM_ID: programAddress,
    BALLAST_MARKET_FILE: file,
    ...settings,
  };
  return new Promise<{ failed: boolean; steps: string[]; errors: string }>((resolve) => {
    execFile('npm', ['run', 'ts-node', join(folder, 'deploy.ts')], { cwd: folder, env }, (error, stdout, errors) =>
      resolve({ failed: error !== null, steps: stdout.split('\n').filter((line) => /^[A-Z]/.test(line)), errors }),
    );
  });
}

/** The same through the SDK, without a new process. */
async function apply(exchange: number, text: string, options?: Partial<DeployOptions>): Promise<string[]> {
  const steps: string[] = [];
  await deploy({
    rpc: validator.url,
    programAddress,
    exchange,
    authority: admin,
    file: { name: 'markets.toml', bytes: utf8(text) },
    report: (step) => steps.push(step),
    ...options,
  });
  return steps.map((step) => step.replace(/^(Waiting|Announced).*?: /, '$1: '));
}

async function ballastApply(exchange: number, text: string): Promise<unknown> {
  writeFileSync(file, text);
  const where = ['--url', validator.url, '--program-id', programAddress, '--exchange-id', String(exchange)];
  const { stdout } = await promisify(execFile)(BALLAST_BIN, [
    'admin',
    'apply',
    file,
    '--keypair',
    wallet,
    '--json',
    ...where,
  ]);
  return JSON.parse(stdout);
}

const connect = (exchange: number) => Ballast.connect({ rpc: validator.url, programAddress, exchange });
const takerFee = async (exchange: number) =>
  formatRate((await connect(exchange)).market('SOL-PERP').state.params.takerFee);

test('`anchor migrate` refuses a bad file, sets the exchange up from a good one, and then only launches it', async () => {
  const keeper = (await keyOf('keeper')).address;
  const text = `${await marketFile(0)}[roles]\nkeepers = ["${keeper}"]\n`;
  const refused = await anchorMigrate(text.replace('taker_fee', 'takr_fee'), {});
  expect(refused).toMatchObject({ failed: true, steps: [] });
  expect(refused.errors).toContain('markets.toml, line 10: unknown key `takr_fee`; did you mean `taker_fee`?');

  const created = await anchorMigrate(text, {});
  expect(created.errors).toMatch(/^warning: .*markets.toml, line \d+: SOL-PERP: `liquidation_penalty` is off/m);
  expect(created).toMatchObject({
    failed: false,
    steps: [
      `Created exchange 0 at ${await new Addresses(programAddress).exchange(0)}`,
      'Applied: create market SOL-PERP',
      'Applied: create market BTC-PERP',
      'Applied: create market SOL-DATED',
      'Applied: create asset SOL',
      `Applied: make ${keeper} a keeper only`,
      expect.stringMatching(/^Not launched/),
    ],
  });
  const before = await connect(0);
  const again = await anchorMigrate(text, { BALLAST_LAUNCH: '1' });
  expect(again.steps).toEqual([expect.stringMatching(/^The exchange matches/), expect.stringMatching(/^Launched/)]);
  const after = await connect(0);
  expect(after.exchange).toMatchObject({ launched: 1, proposalCount: before.exchange.proposalCount });
  expect(after.markets).toEqual(before.markets);
});

test('the command line reads every key and default as the script does, and so finds nothing to change', async () => {
  const rates =
    'relayer_share sweep_share liquidator_share insurance_share price_band mark_band max_confidence funding_interest funding_cap desk_max_rate desk_max_spread';
  const durations = 'mark_window max_price_age funding_interval unstake_cooldown deleverage_delay desk_max_rate_age';
  const numbered = (keys: string, prefix: string) =>
    keys.replace(/(\w+) ?/g, (_, key: string, place: number) => `${key} = ${prefix}${place + 1000}\n`);
  const required = `pyth_feed = "0x${'aB'.repeat(32)}"\nlot = 0.25\ntick = 0.004\nmax_price = 5e3\ninsurance_draw_limit = "none"`;
  const more = `[markets.DEFAULTS]\n${required}\n[markets.EVERY-KEY]\n${required}
${numbered(rates, '0.')}
${numbered(durations, '')}
initial_margin = 0.3\nmaintenance_margin = 0.25\nmax_open_interest = 100.25
isolated_basis = "mark"\ntakeover_open_to_all = true\nliquidation_modes = ["takeover", "resolution"]
liquidation_penalty = 0.02\ngap_hold = 30\nmin_size = 0.5\nmax_size = 50\nisolated_only = true\ndesk_interest = false
margin_tiers = [{ above = 1000, initial_margin = 0.5, maintenance_margin = 0.4 }]\npremium_authority = "${admin.address}"
[roles]\nliquidators = ["${admin.address}", "${programAddress}"]\nkeepers = ["${admin.address}"]`;

  const text = (await marketFile(8)) + more;
  await apply(8, text);
  expect(await ballastApply(8, text)).toEqual([]);
});

test('after launch a change is announced once, waits out the timelock, and is then applied', async () => {
  const [keeper, heir] = [(await keyOf('keeper')).address, (await keyOf('heir')).address];
  const text = await marketFile(3);
  await apply(3, `${text}[roles]\nkeepers = "${keeper}"`, { launch: true });
  const changed = `${text}[roles]`
    .replace('0.0005', '0.0004')
    .replace('weight = 0.8', 'weight = 0.7')
    .replace('timelock', `authority = "${heir}"\ntimelock`);
  const changes = [
    'update market SOL-PERP',
    'update asset SOL',
    `take every role from ${keeper}`,
    `nominate ${heir} as the authority`,
  ];

  expect(await apply(3, changed)).toEqual(changes.map((change) => `Announced: ${change}`));
  expect(await apply(3, changed)).toEqual(changes.map((change) => `Waiting: ${change}`));
  expect(await (await connect(3)).fetchProposals()).toHaveLength(4);
  expect(await takerFee(3)).toBe('0.0005');

  await validator.advance(HOUR);
  expect(await apply(3, changed)).toEqual(changes.map((change) => `Applied: ${change}`));
  expect(await takerFee(3)).toBe('0.0004');
  expect(await apply(3, changed)).toEqual(['The exchange matches markets.toml']);
});

test('safeguards and an outflow limit are turned on in a launched exchange, and off again', async () => {
  const text = await marketFile(10);
  await apply(10, text, { launch: true });
  const guarded = text
    .replace('timelock', 'outflow_limit = 0.25\ntimelock')
    .replace('taker_fee', 'liquidation_penalty = 0.01\ngap_hold = 10\ntaker_fee');
  const steps = [
    [guarded, '0.25', { liquidationPenalty: 10_000_000, gapHold: 10 }],
    [text, '0', { liquidationPenalty: 0, gapHold: 0 }],
  ] as const;
  for (const [wanted, share, safeguards] of steps) {
    const changes = ['update market SOL-PERP', `set the outflow limit to ${share}`];
    expect(await apply(10, wanted)).toEqual(changes.map((change) => `Announced: ${change}`));
    await validator.advance(HOUR);
    expect(await apply(10, wanted)).toEqual(changes.map((change) => `Applied: ${change}`));
    const ballast = await connect(10);
    expect(ballast.market('SOL-PERP').state.safeguards).toMatchObject(safeguards);
    expect(formatRate(ballast.exchange.outflowLimit.share)).toBe(share);
  }
});

test('a change that no file can ask for is proposed and applied by hand', async () => {
  await apply(11, await marketFile(11));
  const ballast = await connect(11);
  const [market, heir] = [ballast.market('BTC-PERP').id, ballast.market('SOL-PERP').id];
  const changes: Change[] = [
    { __kind: 'WindDownMarket', market },
    { __kind: 'CloseMarket', market, heir },
  ];
  for (const change of changes) {
    const applying = await applyChange(ballast, admin, ballast.exchange.proposalCount, change);
    await ballast.send(admin, [await proposeChange(ballast, admin, change), applying]);
    await ballast.refresh();
  }
  expect(ballast.markets.map(({ name }) => name)).toEqual(['SOL-PERP', 'SOL-DATED']);
  await expect(applyChange(ballast, admin, 0n, { __kind: 'WindDownMarket', market })).rejects.toMatchObject({
    code: 'UnknownMarket',
  });
});

test('an announcement that the file has overtaken, or that has lapsed, is cancelled', async () => {
  const text = await marketFile(4);
  await apply(4, text, { launch: true });
  await apply(4, text.replace('0.0005', '0.0004'));
  const afresh = ['Cancelled: update market SOL-PERP', 'Announced: update market SOL-PERP'];
  expect(await apply(4, text.replace('0.0005', '0.0003'))).toEqual(afresh);
  await validator.advance(15 * DAY);
  expect(await apply(4, text.replace('0.0005', '0.0003'))).toEqual(afresh);
  expect(await takerFee(4)).toBe('0.0005');
});

test('a change of fees keeps its announcement through a pause, and waits a timelock after it', async () => {
  const text = await marketFile(7);
  await apply(7, text, { launch: true });
  const [cheaper, ballast] = [text.replace('0.0005', '0.0004'), await connect(7)];
  const pause = (paused: number) =>
    ballast.send(admin, [
      getSetPauseInstruction({ signer: admin, exchange: ballast.exchange.address, paused }, ballast.program),
    ]);
  await apply(7, cheaper);
  for (const paused of [2, 0]) {
    await validator.advance(HOUR);
    await pause(paused);
    expect(await apply(7, cheaper)).toEqual(['Waiting: update market SOL-PERP']);
  }
  await validator.advance(HOUR);
  expect(await apply(7, cheaper)).toEqual(['Applied: update market SOL-PERP']);
});

test('what cannot be done is refused before anything is sent', async () => {
  const [text, stranger] = [await marketFile(5), await validator.wallet('stranger')];
  await expect(apply(5, text, { programAddress: stranger.address })).rejects.toThrow('is not deployed on this cluster');
  await expect(apply(5, text, { authority: stranger })).rejects.toThrow(
    `upgrade authority, ${admin.address}, can create`,
  );
  await expect(apply(5, text.replace(/expiry = \d+/, 'expiry = 2020-01-01T00:00:00Z'))).rejects.toThrow(
    'must expire after',
  );
  await expect(apply(5, text.replace(/quote_mint = .*/, `quote_mint = "${admin.address}"`))).rejects.toThrow(
    'there is no mint at',
  );
  await expect(connect(5)).rejects.toMatchObject({ code: 'UnknownExchange' });

  await apply(5, text);
  await expect(apply(5, text.replace('lot = 0.001', 'lot = 0.01'))).rejects.toThrow(
    '`lot` of `SOL-PERP` can never change, and is 0.001 on chain',
  );
  await expect(apply(5, text, { authority: stranger, launch: true })).rejects.toThrow(
    `The exchange's authority is ${admin.address}`,
  );
});

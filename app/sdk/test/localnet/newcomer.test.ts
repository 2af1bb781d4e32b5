import { address } from '@solana/kit';
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { fundedTrader, relayer } from '../support/localnet.js';
import { ROOT } from '../support/paths.js';
import { start } from '../support/process.js';

const run = promisify(execFile);

test('the market maker example quotes, is filled, quotes again, and cancels when it is stopped', async () => {
  const example = ['--import', 'tsx', 'examples/market-maker.ts', relayer.url];
  const maker = await start(process.execPath, example, /^Quoting/, join(ROOT, 'app'));
  onTestFinished(maker.stop);
  const [, bid, , ask = '', , from = ''] = maker.line.split(' ');
  expect([bid, ask]).toEqual(['139.98', '140.02']);
  const account = address(from);

  await relayer.placeOrder(await fundedTrader('customer'), { market: 'SOL-PERP', side: 'buy', size: '1', price: ask });
  await expect
    .poll(async () => (await relayer.account(account)).positions)
    .toMatchObject([{ side: 'short', size: '1' }]);
  await expect.poll(async () => (await relayer.orders(account, { state: 'all' })).length).toBeGreaterThanOrEqual(4);
  await maker.stop();
  expect(await relayer.orders(account)).toEqual([]);
});

test('the example quotes both sides of the dated market, whose mark is above its index', async () => {
  const example = ['--import', 'tsx', 'examples/market-maker.ts', relayer.url, 'SOL-QUARTER'];
  const maker = await start(process.execPath, example, /^Quoting/, join(ROOT, 'app'));
  onTestFinished(maker.stop);
  const [, bid, , ask] = maker.line.split(' ');
  const { mark } = await relayer.market('SOL-QUARTER');
  expect(Number(bid) < Number(mark) && Number(mark) < Number(ask), maker.line).toBe(true);
});

test("the packed SDK runs the manual's first example from an empty project", async () => {
  const project = mkdtempSync(join(tmpdir(), 'ballast-newcomer-'));
  onTestFinished(() => rmSync(project, { recursive: true }));
  // Under `npm test` the environment points npm at the workspace.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(config_(local_prefix|workspace)|package)/i.test(name)),
  );
  const packed = await run('npm', ['pack', '--silent', '--pack-destination', project], {
    cwd: join(ROOT, 'app/sdk'),
    env,
  });
  writeFileSync(join(project, 'package.json'), '{}');
  await run('npm', ['install', '--prefer-offline', `./${packed.stdout.trim()}`, '@solana/kit@8'], {
    cwd: project,
    env,
  });

  const [, example = ''] = /```js\n([^]*?)```/.exec(readFileSync(join(ROOT, 'docs/typescript.md'), 'utf8')) ?? [];
  writeFileSync(join(project, 'first.mjs'), example);
  const { stdout } = await run(process.execPath, ['first.mjs', relayer.url], { cwd: project });
  const [hash = ''] = /[0-9a-f]{64}/.exec(stdout) ?? [];
  await expect.poll(() => relayer.order(hash)).toMatchObject({ status: 'filled', filled: '1.5' });
});

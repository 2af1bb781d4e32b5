// One `ballast localnet` for all the browser's tests. Its prices hold still, and it serves a fresh build.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Address } from '@solana/kit';
import type { TestProject } from 'vitest/node';
import { BALLAST_BIN } from '../../../sdk/test/support/paths';
import { start } from '../../../sdk/test/support/process';

interface Localnet {
  relayer: string;
  rpc: string;
  program: Address;
  exchange: Address;
  /** The secret of the exchange's authority. */
  authority: number[];
}

declare module 'vitest' {
  interface ProvidedContext {
    localnet: Localnet;
  }
}

export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  const scratch = mkdtempSync(join(tmpdir(), 'ballast-terminal-'));
  const [build, keypair] = [join(scratch, 'dist'), join(scratch, 'authority.json')];
  const env = { ...process.env, NODE_ENV: 'production' };
  execFileSync('npx', ['vite', 'build', '--outDir', build, '--emptyOutDir'], { cwd: project.config.root, env });
  const flags = ['--port', '0', '--still', '--json', '--terminal', build, '--save-authority', keypair];
  const { line, stop } = await start(BALLAST_BIN, ['localnet', ...flags], /^\{/);
  const authority = JSON.parse(readFileSync(keypair, 'utf8')) as number[];
  project.provide('localnet', { ...(JSON.parse(line) as Localnet), authority });
  return () => stop().then(() => rmSync(scratch, { recursive: true }));
}

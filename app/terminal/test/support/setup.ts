// One `ballast localnet` for all the browser's tests. Its prices hold still, and it serves a fresh build.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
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
}

declare module 'vitest' {
  interface ProvidedContext {
    localnet: Localnet;
  }
}

export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  const build = mkdtempSync(join(tmpdir(), 'ballast-terminal-'));
  const env = { ...process.env, NODE_ENV: 'production' };
  execFileSync('npx', ['vite', 'build', '--outDir', build, '--emptyOutDir'], { cwd: project.config.root, env });
  const flags = ['--port', '0', '--still', '--json', '--terminal', build];
  const { line, stop } = await start(BALLAST_BIN, ['localnet', ...flags], /^\{/);
  project.provide('localnet', JSON.parse(line) as Localnet);
  return () => stop().then(() => rmSync(build, { recursive: true }));
}

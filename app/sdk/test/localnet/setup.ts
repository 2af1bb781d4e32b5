// One `ballast localnet` for the suite, on free ports and with prices that hold still.
import type { TestProject } from 'vitest/node';
import { BALLAST_BIN } from '../support/paths.js';
import { start } from '../support/process.js';

declare module 'vitest' {
  interface ProvidedContext {
    relayerUrl: string;
  }
}

export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  const { line, stop } = await start(BALLAST_BIN, ['localnet', '--port', '0', '--still', '--json'], /^\{/);
  project.provide('relayerUrl', (JSON.parse(line) as { relayer: string }).relayer);
  return stop;
}

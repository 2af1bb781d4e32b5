import { defineConfig } from 'vitest/config';

const MINUTE = 60_000;

/** The files of one suite share a chain, whose clock some of them move, so they run one after another. */
function suite(name: string, globalSetup: string[] = []) {
  const limits = {
    testTimeout: 10 * MINUTE,
    hookTimeout: 10 * MINUTE,
    expect: { poll: { timeout: MINUTE, interval: 200 } },
  };
  return { test: { name, globalSetup, include: [`test/${name}/*.test.ts`], ...limits } };
}

export default defineConfig({
  test: {
    fileParallelism: false,
    projects: [
      suite('unit'),
      suite('validator', ['test/validator/setup.ts']),
      suite('localnet', ['test/localnet/setup.ts']),
    ],
  },
});

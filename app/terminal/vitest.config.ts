import { defineConfig } from 'vitest/config';

const MINUTE = 60_000;
/** The SDK is already built, and Node loads it faster than Vite would. */
const server = { deps: { external: [/sdk\/dist/] } };

export default defineConfig({
  test: {
    // The browser's tests share one local network, and move its prices.
    fileParallelism: false,
    projects: [
      { test: { name: 'unit', server, include: ['test/unit/*.test.ts'] } },
      {
        test: {
          name: 'browser',
          server,
          include: ['test/browser/*.test.ts'],
          globalSetup: 'test/support/setup.ts',
          testTimeout: 5 * MINUTE,
          hookTimeout: 5 * MINUTE,
          expect: { poll: { timeout: MINUTE, interval: 200 } },
        },
      },
    ],
  },
});

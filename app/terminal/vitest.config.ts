import { defineConfig } from 'vitest/config';

const MINUTE = 60_000;

export default defineConfig({
  test: {
    // The browser's tests share one local network, and move its prices.
    fileParallelism: false,
    projects: [
      { test: { name: 'unit', include: ['test/unit/*.test.ts'] } },
      {
        test: {
          name: 'browser',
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

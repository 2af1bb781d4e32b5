import { existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { chromium, type Page } from 'playwright-core';
import { afterAll, afterEach, expect, inject } from 'vitest';

const BROWSERS = [process.env.CHROMIUM, 'chromium', 'chromium-browser', 'google-chrome'];
const PATIENCE_MS = 60_000;

export const ORIGIN = inject('localnet').relayer;
export const DESKTOP = { width: 1440, height: 900 };
export const PHONE = { width: 360, height: 740 };

function findBrowser(): string {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const found = BROWSERS.flatMap((name) => (name ? folders.map((folder) => resolve(folder, name)) : [])).find(
    existsSync,
  );
  if (!found) throw new Error('No Chromium on PATH: run app/terminal/scripts/install-chromium.sh, or set CHROMIUM');
  return found;
}

const browser = await chromium.launch({ executablePath: findBrowser(), args: ['--disable-gpu', '--disable-quic'] });
afterAll(() => browser.close());

/** Errors in a console, and requests to other hosts. Any that a test leaves here fail it. */
export const faults: string[] = [];
afterEach(() => expect(faults.splice(0)).toEqual([]));

/** A blank page in a browser profile of its own. */
export async function newPage(viewport = DESKTOP): Promise<Page> {
  const page = await browser.newPage({ viewport, reducedMotion: 'reduce', baseURL: ORIGIN });
  page.setDefaultTimeout(PATIENCE_MS);
  const checkHost = (url: string) => new URL(url).host === new URL(ORIGIN).host || faults.push(`Request to ${url}`);
  page.on('request', (request) => checkHost(request.url()));
  page.on('websocket', (socket) => checkHost(socket.url()));
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (line) => line.type() === 'error' && faults.push(`${line.text()} (${line.location().url})`));
  return page;
}

import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { Ballast, explain, RelayerClient } from '../../src/index.js';
import { freePort } from '../support/process.js';

async function serve(status: number, body: string) {
  const server = createServer((_, response) => response.writeHead(status).end(body)).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return { server, relayer: new RelayerClient(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`) };
}

test("a refusal keeps the relayer's code and words", async () => {
  const error = { code: 'RateLimited', message: 'Too many requests' };
  const { relayer } = await serve(429, JSON.stringify({ error }));
  await expect(relayer.markets()).rejects.toMatchObject(error);
});

test("a proxy's error page, a closed port and a URL with no scheme are each named", async () => {
  const { relayer } = await serve(502, '<html>Bad Gateway</html>');
  await expect(relayer.markets()).rejects.toThrow('did not answer like a Ballast relayer (status 502)');

  const closed = `http://127.0.0.1:${await freePort()}`;
  await expect(new RelayerClient(closed).markets()).rejects.toThrow(`The relayer at ${closed} cannot be reached`);
  expect(await Ballast.connect({ rpc: closed }).catch(explain)).toBe('The RPC node cannot be reached');
  expect(() => new RelayerClient('localhost:8080')).toThrow('starts with http://');
});

test('a stream that is cut connects again, with the subscriptions that it then has', async () => {
  const { server, relayer } = await serve(404, '');
  const [sockets, asked, states] = [new WebSocketServer({ server }), [] as unknown[], [] as boolean[]];
  sockets.on('connection', (socket) => socket.on('message', (text: Buffer) => asked.push(JSON.parse(text.toString()))));

  const handlers = { onMessage: () => undefined, onConnection: (connected: boolean) => states.push(connected) };
  const stream = relayer.subscribe([{ channel: 'markets' }, { channel: 'book', market: 'SOL-PERP' }], handlers);
  onTestFinished(() => stream.close());
  await expect.poll(() => asked.length).toBe(2);
  stream.unsubscribe({ market: 'sol-perp', channel: 'book' });
  await expect.poll(() => asked.length).toBe(3);

  for (const socket of sockets.clients) socket.terminate();
  await expect.poll(() => asked.slice(3)).toEqual([{ op: 'subscribe', channel: 'markets' }]);
  expect(states).toEqual([true, false, true]);
});

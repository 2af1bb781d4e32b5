import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { inspect } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { CLOCK } from '../../src/connection.js';
import { Connection } from '../../src/index.js';

const SECRETS = /password1|path-key|query-key/;
const withSecrets = (host: string): string => `http://user:password1@${host}/v2/path-key?api-key=query-key`;

async function node(listener: RequestListener): Promise<Connection> {
  const server = createServer(listener).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return new Connection(withSecrets(`127.0.0.1:${(server.address() as AddressInfo).port}`));
}

test.each<[string, RequestListener]>([
  ['cannot be reached', (request) => request.destroy()],
  ['refused the request', ({ url = '' }, response) => response.writeHead(401, url, { link: url }).end()],
  ['did not answer like an RPC node', (_, response) => response.end('path-key')],
  [
    'No key',
    ({ url }, response) =>
      response.end(JSON.stringify({ error: { code: -32602, message: `No key query-key at ${url}` } })),
  ],
])('an error that says "%s" holds none of the URL\'s secrets', async (words, listener) => {
  const error = await (await node(listener)).accounts([CLOCK]).catch((thrown: unknown) => thrown);
  expect(String(error)).toContain(words);
  expect(inspect(error, { depth: null, showHidden: true })).not.toMatch(SECRETS);
});

test('nor does that for a URL that cannot be read', () => {
  expect(() => new Connection(withSecrets('127.0.0.1:port'))).toThrow(/^An RPC node's URL starts with .* a host$/);
});

test('the node still gets its path, its query and its credentials', async () => {
  const connection = await node(({ url, headers }, response) =>
    response.end(JSON.stringify({ result: `${url} ${headers.authorization}` })),
  );
  expect(await connection.rpc.getGenesisHash().send()).toBe(
    `/v2/path-key?api-key=query-key Basic ${btoa('user:password1')}`,
  );
});

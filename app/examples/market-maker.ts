// Keeps a bid and an ask around the mark. Ctrl-C cancels them.
// Usage: npx tsx examples/market-maker.ts RELAYER_URL [MARKET] [SIZE] [KEYPAIR_FILE]
// Without a keypair file it makes a key and funds it from the local network's faucet.
import { type api, explain, keySigner, type PlaceRequest, RelayerClient, type Side } from '@ballast/sdk';
import { createKeyPairSignerFromBytes, generateKeyPairSigner } from '@solana/kit';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

const HALF_SPREAD_BPS = 1n;
const [url = '', name = 'SOL-PERP', size = '1', keypairFile] = process.argv.slice(2);

const relayer = new RelayerClient(url);
const ballast = await relayer.connect();
const market = ballast.market(name);
const key = keypairFile
  ? await createKeyPairSignerFromBytes(Uint8Array.from(JSON.parse(readFileSync(keypairFile, 'utf8')) as number[]))
  : await generateKeyPairSigner();
const trader = await ballast.trader(keySigner(key));
if (!keypairFile) {
  await relayer.faucet(key.address, '10000');
  await trader.deposit(ballast.parseAmount('10000'));
}

function quote(side: Side, mark: string): PlaceRequest {
  const bps = side === 'buy' ? 10_000n - HALF_SPREAD_BPS : 10_000n + HALF_SPREAD_BPS;
  const price = market.toTick((market.parsePrice(mark) * bps) / 10_000n, side === 'buy' ? 'down' : 'up');
  // A short life takes the quotes off the book if this process dies.
  return { market, side, size, price: market.formatPrice(price), postOnly: true, lifetime: 60 };
}

let mark = (await relayer.market(market.name)).mark;
let quoted = { mark: '', at: 0 };
let standing: api.Order[] = [];
let running = true;
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => (running = false));

const stream = relayer.subscribe([{ channel: 'markets' }, { channel: 'account', account: trader.address }], {
  onMessage({ type, data }) {
    if (type === 'markets') mark = data.find(({ id }) => id === market.id)?.mark ?? mark;
    if (type === 'history' && data.trade) {
      console.log(`Filled: ${data.trade.side} ${data.trade.size} at ${data.trade.price}`);
      quoted.at = 0;
    }
  },
});

while (running) {
  if (mark !== quoted.mark || Date.now() - quoted.at > 30_000) {
    quoted = { mark, at: Date.now() };
    try {
      const requests = [quote('buy', quoted.mark), quote('sell', quoted.mark)];
      standing = (await relayer.replaceOrders(trader, standing, requests)).placed;
      console.log(`Quoting ${standing.map(({ price }) => price).join(' / ')} from ${trader.address}`);
    } catch (error) {
      console.error(explain(error));
      // A refused replace leaves the old quotes, which the mark has left behind.
      await relayer.cancelAllOrders(trader, market).catch(() => undefined);
      quoted.at = 0;
    }
  }
  await sleep(1000);
}
stream.close();
await relayer.cancelAllOrders(trader, market);

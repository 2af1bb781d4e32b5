// Keeps a bid and an ask around the index price. Ctrl-C cancels them.
// Usage: npx tsx examples/market-maker.ts RELAYER_URL [MARKET] [SIZE] [KEYPAIR_FILE]
// Without a keypair file it makes a key and funds it from the local network's faucet.
import { explain, keySigner, type PlaceRequest, RelayerClient, type Side } from '@ballast/sdk';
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

function quote(side: Side, index: string): PlaceRequest {
  const bps = side === 'buy' ? 10_000n - HALF_SPREAD_BPS : 10_000n + HALF_SPREAD_BPS;
  const price = market.toTick((market.parsePrice(index) * bps) / 10_000n, side === 'buy' ? 'down' : 'up');
  // A short life takes the quotes off the book if this process dies.
  return { market, side, size, price: market.formatPrice(price), postOnly: true, lifetime: 60 };
}

let index = (await relayer.market(market.name)).index;
let quoted = { index: '', at: 0 };
let running = true;
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => (running = false));

const stream = relayer.subscribe([{ channel: 'markets' }, { channel: 'account', account: trader.address }], {
  onMessage({ type, data }) {
    if (type === 'markets') index = data.find(({ id }) => id === market.id)?.index ?? index;
    if (type === 'history' && data.trade) {
      console.log(`Filled: ${data.trade.side} ${data.trade.size} at ${data.trade.price}`);
      quoted.at = 0;
    }
  },
});

while (running) {
  if (index !== quoted.index || Date.now() - quoted.at > 30_000) {
    quoted = { index, at: Date.now() };
    try {
      await relayer.cancelAllOrders(trader, market);
      const placed = await relayer.placeOrders(trader, [quote('buy', quoted.index), quote('sell', quoted.index)]);
      const [bid, ask] = placed.map(({ order, error }) => (order ? order.price : `none (${error.message})`));
      console.log(`Quoting ${bid} / ${ask} from ${trader.address}`);
    } catch (error) {
      console.error(explain(error));
      quoted.at = 0;
    }
  }
  await sleep(1000);
}
stream.close();
await relayer.cancelAllOrders(trader, market);

import { inject } from 'vitest';
import { keySigner, type OrderForm, RelayerClient, type Trader } from '../../src/index.js';
import { keyOf } from './keys.js';

export const relayer = new RelayerClient(inject('relayerUrl'));
export const ballast = await relayer.connect();

/** A trader who has deposited 10,000. */
export async function fundedTrader(name: string, form?: OrderForm): Promise<Trader> {
  const trader = await ballast.trader(keySigner(await keyOf(name), form));
  await relayer.faucet(trader.owner, '10000');
  await trader.deposit(ballast.parseAmount('10000'));
  return trader;
}

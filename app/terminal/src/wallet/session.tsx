import { type Trader, walletSigner } from '@ballast/sdk';
import type { Wallet } from '@wallet-standard/base';
import { createContext, type ReactNode, useContext, useEffect, useState } from 'react';
import { useVenue } from '../data/venue';
import { useStore } from '../lib/store';
import { useSubAccount } from './subAccount';
import { createTestWallet, TEST_WALLET } from './testWallet';
import { connected, messageForm, registry } from './wallets';

export interface Session {
  wallet: Wallet;
  /** The chosen sub-account. It signs with the wallet. */
  trader: Trader;
}

const SessionContext = createContext<Session | null>(null);

export const useSession = (): Session | null => useContext(SessionContext);

export function SessionProvider({ children }: { children: ReactNode }): ReactNode {
  const { ballast, exchange, chain } = useVenue();
  const [connection, savedForm] = [useStore(connected), useStore(messageForm)];
  const subAccount = useSubAccount(connection?.account.address);
  const [session, setSession] = useState<Session | null>(null);

  useEffect(() => (exchange.localnet ? registry.register(createTestWallet(exchange.program)) : undefined), [exchange]);

  useEffect(() => {
    if (!connection) return;
    const { wallet, account } = connection;
    const form = savedForm === 'envelope' && wallet.name !== TEST_WALLET ? 'envelope' : 'text';
    let current = true;
    void ballast
      .trader(walletSigner(wallet, account, { chain, form }), { subAccount })
      .then((trader) => current && setSession({ wallet, trader }));
    return () => void (current = false);
  }, [ballast, chain, connection, savedForm, subAccount]);

  const isCurrent = session?.trader.owner === connection?.account.address;
  return <SessionContext value={isCurrent ? session : null}>{children}</SessionContext>;
}

import { explain } from '@ballast/sdk';
import type { ReactNode } from 'react';
import { StaleFlags } from './account/StaleFlags';
import { Banner, Footer, Header } from './Chrome';
import { useAccountFeed } from './data/account';
import { useMarkets, useMarketsFeed } from './data/market';
import { useVenue, useVenueQuery, VenueContext } from './data/venue';
import { useRoute } from './lib/route';
import { LocalnetBar } from './localnet/LocalnetBar';
import { RiskPage } from './risk/RiskPage';
import { TradePage } from './TradePage';
import { Empty, Splash } from './ui/states';
import { Toasts } from './ui/Toasts';
import { ConnectDialog } from './wallet/ConnectDialog';
import { SessionProvider } from './wallet/session';
import { TestWalletPrompt } from './wallet/TestWalletPrompt';

export function App(): ReactNode {
  const { data: venue, failureReason } = useVenueQuery();
  if (!isSecureContext)
    return <Splash title="Open this page over HTTPS">Browsers sign only on HTTPS or localhost.</Splash>;
  if (!venue && failureReason)
    return <Splash title="Cannot reach the exchange">{explain(failureReason)}. Trying again…</Splash>;
  if (!venue) return <Splash title="Ballast">Connecting…</Splash>;
  return (
    <VenueContext value={venue}>
      <SessionProvider>
        <Terminal />
        <ConnectDialog />
        <TestWalletPrompt />
        <Toasts />
      </SessionProvider>
    </VenueContext>
  );
}

function Terminal(): ReactNode {
  useMarketsFeed();
  useAccountFeed();
  const [{ exchange }, route, markets] = [useVenue(), useRoute(), useMarkets()];
  const market = markets.find(({ name }) => name.toUpperCase() === route.market.toUpperCase()) ?? markets[0];
  const trade = market ? <TradePage market={market} /> : <Empty>This exchange has no markets yet.</Empty>;
  return (
    <div className="shell">
      <Header page={route.page} market={market?.name ?? ''} />
      <Banner />
      <StaleFlags />
      {exchange.localnet && market && <LocalnetBar market={market} />}
      {route.page === 'risk' ? <RiskPage /> : trade}
      <Footer />
    </div>
  );
}

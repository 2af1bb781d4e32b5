// What surrounds every page.
import type { ReactNode } from 'react';
import { useOnline } from './data/stream';
import { useChainReady, useExchange, useVenue } from './data/venue';
import { type Page, pathTo } from './lib/route';
import logo from './logo.svg';
import { WalletButton } from './wallet/WalletButton';

export function Header({ page, market }: { page: Page; market: string }): ReactNode {
  const link = (to: Page, label: string): ReactNode => (
    <a href={pathTo(to, market)} aria-current={page === to ? 'page' : undefined}>
      {label}
    </a>
  );
  return (
    <header className="header">
      <h1 className="brand">
        <img src={logo} alt="" width={24} height={24} />
        Ballast
      </h1>
      <nav aria-label="Pages">
        {link('trade', 'Trade')}
        {link('risk', 'Risk')}
      </nav>
      <WalletButton />
    </header>
  );
}

/** The one thing that most keeps the exchange from working as usual. */
export function Banner(): ReactNode {
  const [online, chainReady, { paused }] = [useOnline(), useChainReady(), useExchange()];
  const halted = Object.entries(paused).flatMap(([what, isPaused]) => (isPaused ? [what] : []));
  const trouble = [
    !online && 'Disconnected from the relayer. Prices and positions may be out of date. Reconnecting…',
    !chainReady && 'The relayer cannot reach Solana. Nothing settles until it does.',
    halted.length > 0 && `The guardian has paused ${halted.join(' and ')}. Deposits and cancels still work.`,
  ].find(Boolean);
  return (
    trouble && (
      <p className="banner" role="alert">
        {trouble}
      </p>
    )
  );
}

export function Footer(): ReactNode {
  const [online, { chain }] = [useOnline(), useVenue()];
  return (
    <footer className="footer">
      <span className={online ? 'signal' : 'signal lost'}>
        {online ? 'Live' : 'Offline'} on {chain?.replace('solana:', 'Solana ') ?? 'a private cluster'}
      </span>
      <span className="shortcuts">
        <kbd>/</kbd> markets <kbd>B</kbd> buy <kbd>S</kbd> sell
      </span>
      <a href="https://www.tradingview.com/" target="_blank" rel="noreferrer">
        TradingView Lightweight Charts™ © TradingView, Inc.
      </a>
      <a href="/licenses.txt">Licences</a>
    </footer>
  );
}

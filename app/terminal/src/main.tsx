import { QueryClientProvider } from '@tanstack/react-query';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { App } from './App';
import { queries } from './data/relayer';
import './styles/index.css';
import { CrashGuard } from './ui/CrashGuard';

createRoot(document.getElementById('root') as HTMLElement).render(
  <StrictMode>
    <CrashGuard>
      <QueryClientProvider client={queries}>
        <App />
      </QueryClientProvider>
    </CrashGuard>
  </StrictMode>,
);

import type { ReactNode } from 'react';
import { useStore } from '../lib/store';
import { Dialog } from '../ui/Dialog';
import { approvals, TEST_WALLET } from './testWallet';

/** The test wallet's window, in place of a browser extension's. */
export function TestWalletPrompt(): ReactNode {
  const [approval] = useStore(approvals);
  if (!approval) return null;
  const { kind, text, answer } = approval;
  return (
    <Dialog key={text} title={TEST_WALLET} onClose={() => answer(false)}>
      <p className="note">Ballast asks you to sign this {kind}:</p>
      <pre className="signed">{text}</pre>
      <div className="buttons">
        <button className="large" onClick={() => answer(false)}>
          Reject
        </button>
        <button className="primary large" data-first onClick={() => answer(true)}>
          Approve
        </button>
      </div>
    </Dialog>
  );
}

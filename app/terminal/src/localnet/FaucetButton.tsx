import type { ReactNode } from 'react';
import { relayer } from '../data/relayer';
import { ActionButton } from '../ui/ActionButton';
import { useSession } from '../wallet/session';

export const FAUCET_AMOUNT = '10000';

export function FaucetButton({ className }: { className?: string }): ReactNode {
  const owner = useSession()?.trader.owner;
  const work = async () => owner && relayer.faucet(owner, FAUCET_AMOUNT).then(() => 'Test USDC is in your wallet');
  return (
    <ActionButton className={className} disabled={!owner} work={work} failure="The faucet refused">
      Get test USDC
    </ActionButton>
  );
}

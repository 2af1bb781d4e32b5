import type { ComponentProps, ReactNode } from 'react';
import { useVenue } from '../data/venue';
import { transactionUrl } from '../lib/explorer';

export function TransactionLink({ signature, ...link }: { signature: string } & ComponentProps<'a'>): ReactNode {
  const href = transactionUrl(signature, useVenue());
  return (
    <a
      className="transaction"
      href={href}
      target="_blank"
      rel="noreferrer"
      title={`Transaction ${signature}`}
      {...link}
    />
  );
}

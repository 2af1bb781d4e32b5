/**
 * A transaction in Solana Explorer. On a cluster that it does not know, the explorer reads `node` from the visitor's
 * browser, or else a validator on the usual local port.
 */
export function transactionUrl(signature: string, { chain, node }: { chain?: string; node?: string }): string {
  const url = new URL(`https://explorer.solana.com/tx/${encodeURIComponent(signature)}`);
  const cluster = chain?.replace('solana:', '') ?? 'localnet';
  if (cluster !== 'mainnet') url.searchParams.set('cluster', cluster === 'localnet' ? 'custom' : cluster);
  if (node) url.searchParams.set('customUrl', node);
  return url.href;
}

// The local network has one set of rules, and a timelock on changing them. This shows a page another.
import type { Address, Codec } from '@solana/kit';
import type { Page } from 'playwright-core';

interface Accounts {
  result: { value: ({ data: [string, string] } | null)[] };
}

/** From now on the page reads the account as `edit` leaves it. The chain and the relayer do not. */
export async function disguise<From, To extends From>(
  page: Page,
  address: Address,
  codec: Codec<From, To>,
  edit: (account: To) => void,
): Promise<void> {
  await page.route('**/v1/rpc', async (route) => {
    const { method, params } = route.request().postDataJSON() as { method: string; params: [Address[]] };
    if (method !== 'getMultipleAccounts' || !params[0].includes(address)) return route.fallback();
    const json = (await (await route.fetch()).json()) as Accounts;
    const data = json.result.value[params[0].indexOf(address)]?.data;
    if (!data) throw new Error(`${address} does not exist`);
    const account = codec.decode(Buffer.from(data[0], 'base64'));
    edit(account);
    data[0] = Buffer.from(codec.encode(account)).toString('base64');
    await route.fulfill({ json });
  });
}

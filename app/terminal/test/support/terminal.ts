// What a trader does on the page. Everything is found by its role and its accessible name.
import type { Locator, Page } from 'playwright-core';

type Scope = Page | Locator;

export const button = (scope: Scope, name: string | RegExp): Locator =>
  scope.getByRole('button', { name, exact: true });
export const click = (scope: Scope, name: string | RegExp): Promise<void> => button(scope, name).first().click();
export const choose = (scope: Scope, name: string | RegExp): Promise<void> =>
  scope.getByRole('radio', { name, exact: true }).check();
export const orderForm = (page: Page): Locator => page.getByRole('form', { name: 'Order' });
export const table = (page: Page, name: string): Locator => page.getByRole('table', { name, exact: true });

export const seesToast = (page: Page, text: string | RegExp): Promise<void> =>
  page.getByRole('log').getByText(text).first().waitFor();

/** The figure beside a label, without its separators or unit. */
export async function figure(scope: Scope, label: string): Promise<number> {
  const text = await scope.locator(`dt:text-is("${label}") + dd`).innerText();
  return parseFloat(text.replaceAll(',', ''));
}

export interface Entries {
  choices?: string[];
  fields?: Record<string, string>;
}

export async function enter(scope: Scope, { choices = [], fields = {} }: Entries): Promise<void> {
  for (const choice of choices) await choose(scope, choice);
  for (const [label, value] of Object.entries(fields)) await scope.getByLabel(label, { exact: true }).fill(value);
}

/** Fills the open dialog, submits it, and waits until it has succeeded and closed. */
export async function submitDialog(page: Page, action: string, entries: Entries = {}): Promise<void> {
  const dialog = page.getByRole('dialog');
  await enter(dialog, entries);
  await click(dialog, action);
  await dialog.waitFor({ state: 'detached' }).catch(async (cause: unknown) => {
    throw new Error(`The dialog stayed open: ${await dialog.innerText()}`, { cause });
  });
}

/** The form empties its size once the relayer has taken the order. */
export async function placeOrder(page: Page, entries: Entries = {}): Promise<void> {
  const form = orderForm(page);
  await enter(form, entries);
  await click(form, /^(Buy|Sell) [A-Z]/);
  await form.getByLabel('Size').and(form.locator(':placeholder-shown')).waitFor();
}

export function overflowsSideways(page: Page): Promise<boolean> {
  return page.evaluate(() => document.documentElement.scrollWidth > document.documentElement.clientWidth);
}

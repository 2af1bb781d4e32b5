// Which of a wallet's sub-accounts the terminal trades. The browser remembers it for each wallet.
import { createSetting, type Store, useStore } from '../lib/store';

const HIGHEST = 65_535;

const settings = new Map<string, Store<string | null>>();

function settingOf(owner: string): Store<string | null> {
  const setting = settings.get(owner) ?? createSetting(`sub-account:${owner}`);
  settings.set(owner, setting);
  return setting;
}

export function useSubAccount(owner = ''): number {
  const saved = Number(useStore(settingOf(owner)));
  return Number.isInteger(saved) && saved > 0 && saved <= HIGHEST ? saved : 0;
}

export function chooseSubAccount(owner: string, subAccount: number): void {
  settingOf(owner).set(String(subAccount));
}

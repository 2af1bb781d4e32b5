import * as kit from '@solana/kit';
import type { SolanaSignMessageFeature, SolanaSignMessageInput } from '@solana/wallet-standard-features';
import { describe, expect, test } from 'vitest';
import { concat, utf8 } from '../../src/bytes.js';
import { envelope, explain, isReadableForm, walletSigner, type WalletOptions } from '../../src/index.js';
import { keyOf } from '../support/keys.js';
import { LEDGER, testWallet } from '../support/wallet.js';

const TEXT = `Ballast: buy 1.5 SOL-PERP at 140.25, order ${'c0de'.repeat(16)}`;
const [alice, bob] = [await keyOf('alice'), await keyOf('bob')];

/** Version 0 as `@solana/offchain-messages` writes it. */
function officialV0(applicationDomain: string): Uint8Array {
  const message = {
    version: 0,
    applicationDomain: kit.offchainMessageApplicationDomain(applicationDomain),
    content: kit.offchainMessageContentRestrictedAsciiOf1232BytesMax(TEXT),
    requiredSignatories: [{ address: alice.address }],
  } as const;
  return concat(kit.getOffchainMessageV0Encoder().encode(message));
}

async function sign(behaviour: Parameters<typeof testWallet>[1], options?: WalletOptions) {
  const { wallet, account, approvals } = testWallet(alice, behaviour);
  const { message } = await walletSigner(wallet, account, options).signText(TEXT);
  return { message, approvals };
}

describe('the off-chain message envelope', () => {
  test("is byte for byte what Solana's library writes", () => {
    const v1 = { version: 1, content: TEXT, requiredSignatories: [{ address: alice.address }] } as const;
    expect(envelope(TEXT, alice.address, 1)).toEqual(concat(kit.getOffchainMessageV1Encoder().encode(v1)));
    expect(envelope(TEXT, alice.address, 0)).toEqual(officialV0('1'.repeat(32)));
  });

  test('may have any application domain, but no other signer or text', () => {
    expect(isReadableForm(officialV0(bob.address), TEXT, alice.address)).toBe(true);
    expect(isReadableForm(officialV0(bob.address), TEXT, bob.address)).toBe(false);
    expect(isReadableForm(officialV0(bob.address), TEXT.replace('1.5', '2.5'), alice.address)).toBe(false);
  });
});

describe('a Wallet Standard wallet', () => {
  test.each(['text', 'envelope'] as const)('signs several messages as %s under one approval', async (form) => {
    const [{ wallet, account, approvals }, texts] = [testWallet(alice), [TEXT, `${TEXT}0`]];
    const signed = (await walletSigner(wallet, account, { form }).signTexts?.(texts)) ?? [];
    expect(signed.map(({ message }, at) => isReadableForm(message, texts[at] ?? '', alice.address))).toEqual([
      true,
      true,
    ]);
    expect(approvals).toHaveLength(1);
  });

  test('that answers only the first of several messages is asked for the rest', async () => {
    const { wallet, account, approvals } = testWallet(alice);
    const feature = (wallet.features as SolanaSignMessageFeature)['solana:signMessage'];
    const { signMessage } = feature;
    Object.assign(feature, {
      signMessage: (...inputs: SolanaSignMessageInput[]) => signMessage(...inputs.slice(0, 1)),
    });
    const signed = await walletSigner(wallet, account).signTexts?.(['one', 'two']);
    expect([signed?.map(({ message }) => message), approvals.length]).toEqual([[utf8('one'), utf8('two')], 2]);
  });

  test('is shown the bare text', async () => {
    expect(await sign({})).toEqual({ message: utf8(TEXT), approvals: ['signMessage'] });
  });

  test('builds the envelope itself if that is asked for, or is all that it can sign', async () => {
    const enveloped = { message: envelope(TEXT, alice.address, 1), approvals: ['signOffchainMessage'] };
    expect(await sign({}, { form: 'envelope' })).toEqual(enveloped);
    expect(await sign({ without: ['solana:signMessage'] })).toEqual(enveloped);
  });

  test('is handed a version 0 envelope if it cannot build one', async () => {
    const { message } = await sign({ without: ['solana:signOffchainMessage'] }, { form: 'envelope' });
    expect(message).toEqual(envelope(TEXT, alice.address, 0));
  });

  test('may wrap the text for its device unasked, but not change it otherwise', async () => {
    expect((await sign({ alter: () => officialV0(bob.address) })).message).toEqual(officialV0(bob.address));
    await expect(sign({ alter: (message) => concat(utf8('Sign: '), message) })).rejects.toThrow(
      'Test Wallet changed the message',
    );
  });

  test('that misreports what it signed is judged by its signature', async () => {
    const short = LEDGER.alter?.(utf8(TEXT));
    expect(await sign(LEDGER)).toEqual({ message: short, approvals: ['signMessage'] });
    const full = concat(
      kit.getOffchainMessageV0Encoder().encode({
        version: 0,
        applicationDomain: kit.offchainMessageApplicationDomain('1'.repeat(32)),
        content: kit.offchainMessageContentUtf8Of1232BytesMax(TEXT),
        requiredSignatories: [{ address: alice.address }],
      }),
    );
    expect((await sign({ alter: () => full, claim: (given) => given })).message).toEqual(full);
    for (const claimed of [new Uint8Array(), utf8('something else'), envelope(TEXT, alice.address, 1)]) {
      expect((await sign({ claim: () => claimed })).message).toEqual(utf8(TEXT));
    }
    await expect(sign({ alter: () => utf8('something else'), claim: (given) => given })).rejects.toThrow(
      'changed the message',
    );
  });

  test('that wraps an envelope in its own gets bare text from then on', async () => {
    const { wallet, account, approvals } = testWallet(alice, LEDGER);
    const signer = walletSigner(wallet, account, { form: 'envelope' });
    for (const asked of [2, 3]) {
      expect([(await signer.signText(TEXT)).message, approvals.length]).toEqual([LEDGER.alter?.(utf8(TEXT)), asked]);
    }
  });

  test('that refuses, or cannot sign, is explained', async () => {
    const refuse = () => {
      throw Object.assign(new Error('E4001'), { code: 4001 });
    };
    expect(await sign({ alter: refuse }).catch(explain)).toBe('The request was rejected in the wallet');
    const mute = sign({ without: ['solana:signMessage', 'solana:signOffchainMessage'] });
    expect(await mute.catch(explain)).toBe('Test Wallet cannot sign messages');
  });
});

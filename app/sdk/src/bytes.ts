import type { FixedSizeDecoder, ReadonlyUint8Array } from '@solana/kit';

export type Bytes = ReadonlyUint8Array | Uint8Array;

export function concat(...parts: ArrayLike<number>[]): Uint8Array<ArrayBuffer> {
  const joined = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

export function sameBytes(first: ArrayLike<number>, second: ArrayLike<number>): boolean {
  return first.length === second.length && Array.from(first).every((byte, place) => byte === second[place]);
}

/** What an account or a struct of all zeros reads as. */
export function zeroed<T>(decoder: FixedSizeDecoder<T>): T {
  return decoder.decode(new Uint8Array(decoder.fixedSize));
}

export function utf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

export function hex(bytes: Bytes): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** A name that the chain pads with zeros. */
export function unpadded(name: Bytes): string {
  return String.fromCharCode(...name.filter((byte) => byte !== 0));
}

export async function sha256(...parts: Bytes[]): Promise<Uint8Array> {
  return new Uint8Array(await crypto.subtle.digest('SHA-256', concat(...parts)));
}

// From a file's bytes to its text, however an editor saved it.
import { BallastError } from '../errors.js';

export const MAX_FILE_BYTES = 4 << 20;

export function fileError(file: string, line: number | null, cause: string): BallastError {
  return new BallastError('InvalidFile', line === null ? `${file}: ${cause}` : `${file}, line ${line}: ${cause}`);
}

/** A user's text, short and safe to print. */
export function quoted(text: string): string {
  const shown = text.slice(0, 70).replace(/\p{C}/gu, (hidden) => `\\u{${hidden.codePointAt(0)?.toString(16)}}`);
  return `\`${shown}${text.length > 70 ? '…' : ''}\``;
}

function decode(bytes: Uint8Array, encoding: string): string | null {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return null;
  }
}

/** Without a mark, UTF-16 shows in the zero byte of every ASCII character. */
function encodingOf(bytes: Uint8Array): string {
  const mark = bytes.subarray(0, 3).join();
  const mostlyZero = (side: number) =>
    bytes.filter((byte, at) => at % 2 === side && byte === 0).length * 4 > bytes.length;
  if (mark.startsWith('255,254') || (mostlyZero(1) && !mostlyZero(0))) return 'UTF-16LE';
  if (mark.startsWith('254,255') || (mostlyZero(0) && !mostlyZero(1))) return 'UTF-16BE';
  // Keys and numbers are ASCII, so a wrong guess can only misspell a comment.
  return mark === '239,187,191' || decode(bytes, 'UTF-8') !== null ? 'UTF-8' : 'windows-1252';
}

export function decodeText(file: string, bytes: Uint8Array): string {
  const refuse = (cause: string) => fileError(file, null, cause);
  if (bytes.length > MAX_FILE_BYTES) throw refuse(`is larger than the limit of ${MAX_FILE_BYTES >> 20} MiB`);
  if (['255,254,0,0', '0,0,254,255'].includes(bytes.subarray(0, 4).join()))
    throw refuse('is encoded as UTF-32: save it as UTF-8');
  const encoding = encodingOf(bytes);
  let text = decode(bytes, encoding);
  if (text === null) throw refuse(`is cut short or is not valid ${encoding}`);
  if (text.includes('\0')) throw refuse('is not a text file');
  // Old DOS tools end a file with Ctrl-Z.
  while (text.endsWith('\x1a')) text = text.slice(0, -1);
  return text.replace(/^\ufeff+/, '').replace(/\r\n?/g, '\n');
}

import { resolve } from 'node:path';

export const ROOT = resolve(import.meta.dirname, '../../../..');
export const BALLAST_BIN = resolve(ROOT, process.env.BALLAST_BIN ?? 'target/debug/ballast');
export const IDL = resolve(ROOT, process.env.BALLAST_IDL ?? 'target/idl/ballast.json');

// The program checks its own address, so deploying it elsewhere takes a build of its own.
import type { Address } from '@solana/kit';
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from './paths.js';

const run = promisify(execFile);
const SET_ADDRESS = 'scripts/set-program-address.sh';
const CACHE = join(ROOT, 'target/other-address');
const BUILT_FROM = ['programs', 'crates/engine/src', 'toolchain'];
/** The whole Cargo workspace, and the other files that name the address. */
const COPIED = [
  'Cargo.toml',
  'Cargo.lock',
  'Anchor.toml',
  'crates',
  'programs',
  'scripts',
  'tests',
  'toolchain',
  'app/sdk/src/generated',
];

function fingerprint(address: Address): string {
  const entries = BUILT_FROM.flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true, withFileTypes: true }),
  );
  const files = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
  const hash = createHash('sha256').update(address);
  for (const file of [join(ROOT, 'Cargo.lock'), join(ROOT, SET_ADDRESS), ...files.sort()])
    hash.update(readFileSync(file));
  return hash.digest('hex');
}

/** Bytecode for this address, from a copy of the source. It is built again only when the source changes. */
export async function bytecodeFor(address: Address): Promise<Uint8Array> {
  const [source, bytecode, stamp] = [
    join(CACHE, 'source'),
    join(CACHE, 'deploy/ballast.so'),
    join(CACHE, 'fingerprint'),
  ];
  const wanted = fingerprint(address);
  if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== wanted) {
    rmSync(source, { recursive: true, force: true });
    for (const path of COPIED) cpSync(join(ROOT, path), join(source, path), { recursive: true });
    // The ordinary build has already compiled `std` and the dependencies. Cargo knows them by their times.
    const [compiled, work] = [join(ROOT, 'target/sbf'), join(CACHE, 'sbf')];
    if (existsSync(compiled) && !existsSync(work)) await run('cp', ['-pR', compiled, work]);
    await run(join(source, SET_ADDRESS), [address]);
    await run(join(source, 'toolchain/build.sh'), [bytecode], { env: { ...process.env, SBF_WORK: work } });
    writeFileSync(stamp, wanted);
  }
  return readFileSync(bytecode);
}
